"""Test Anderson's Iris setosa measurements for multivariate normality."""

from wgof_nb import gof
from wgof_nb.datasets import iris

print("Are the sepal and petal sizes of 50 Iris setosa flowers jointly normal?")
print("Data: Anderson (1935) and Fisher (1936), from the R package datasets.\n")
print("The combined test looks at single columns and directions as well as at the whole sample,")
print("so it sees more than the transport distance alone, and says what is wrong.\n")

result = gof(iris("setosa"), test="combined", rng=0)
print(result)

verdict = "rejected" if result.pvalue <= 0.05 else "not rejected"
print(f"\nNormality is {verdict} at the 5% level (p-value {result.pvalue:.3g}).")
