filters: [fold_imports.lua]
