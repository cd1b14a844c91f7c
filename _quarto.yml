project:
  type: website
  output-dir: _docs

website:
  title: wgof_nb
  description: Multivariate goodness-of-fit tests based on the Wasserstein distance
  sidebar:
    style: floating
    contents:
      - index.ipynb
      - section: Tutorials
        contents: tutorials/*.ipynb
      - section: The paper's study
        contents: paper/*.ipynb
      - section: Benchmarks
        contents: benchmarks/*.ipynb
      - section: API
        contents: api/**/*.ipynb

format:
  html:
    theme: cosmo
    toc: true
    html-math-method: katex
