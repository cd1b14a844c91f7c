-- TeX puts a thin space around a name such as log, and Pandoc's MathML does not: "slogk".
local NAMES = { "log", "exp", "sin", "cos", "det", "min", "max", "sup", "inf" }

function Math(formula)
  for _, name in ipairs(NAMES) do
    formula.text = formula.text
      :gsub("([%w})])%s*(\\" .. name .. ")%f[%A]", "%1\\,%2")
      :gsub("(\\" .. name .. ")%f[%A]%s*([%w\\])", "%1\\,%2")
  end
  return formula
end
