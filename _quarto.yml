project:
  type: website
  output-dir: _docs
  # Paths start from nbs/, where nbdev finds this file through a link. It renders a copy, in _proc.
  pre-render:
    - ../tools/reference.py
    - ../tools/course.py

website:
  title: wgof_nb
  description: Multivariate goodness-of-fit tests based on the Wasserstein distance
  page-navigation: true
  sidebar:
    style: docked
    search: true
    collapse-level: 1
    contents:
      - text: Home
        href: index.ipynb
      - choosing.ipynb
      # A folder's pages are sorted by the `order` under their titles, or else by name.
      - section: Tutorials
        contents:
          - auto: tutorials/*.ipynb
      - section: Guide
        contents:
          - auto: guide/*.ipynb
      - section: Reference
        href: reference/index.qmd
        contents:
          - families.ipynb
          - auto: reference/*.qmd
      - section: Studies
        contents:
          - auto: studies/*.ipynb
      - section: The paper
        contents:
          - auto: paper/*.ipynb
      - section: Benchmarks
        contents:
          - auto: benchmarks/*.ipynb
      - section: How the code works
        href: api/index.ipynb
        contents: [] # tools/course.py fills it
      - contributing.ipynb

filters: [space_operators.lua]

format:
  html:
    theme: [cosmo, styles.scss]
    # Wide enough for the source's lines of 100 characters.
    grid:
      body-width: 950px
    toc: true
    # Browsers draw MathML themselves, so formulas need no network.
    html-math-method: mathml
    code-overflow: scroll
