# The reader comes for the results. The code that lays them out opens on a click.
code-fold: true
