project:
  type: website
  output-dir: _docs
  # Paths start from nbs/, where nbdev finds this file through a link. It renders a copy, in _proc.
  pre-render: ../tools/reference.py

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
      - section: Tutorials
        contents:
          - auto: tutorials/*.ipynb
      - section: Guide
        contents:
          - choosing.ipynb
          - method.ipynb
      - section: Reference
        href: reference/index.qmd
        contents:
          - families.ipynb
          - auto: reference/*.qmd
      - section: Studies
        contents:
          - studies/power.ipynb
          - studies/level.ipynb
          - studies/pivot.ipynb
          - studies/copulas.ipynb
          - studies/draws.ipynb
          - studies/covariates.ipynb
          - studies/findings.ipynb
          - studies/sizes.ipynb
      - section: The paper
        contents:
          - auto: paper/*.ipynb
      - section: Benchmarks
        contents:
          - auto: benchmarks/*.ipynb
      # From the bottom layer up, which is the order to read them in.
      - section: How the code works
        href: api/index.ipynb
        contents:
          - api/errors.ipynb
          - section: Kernels
            contents:
              - api/kernels/folder.ipynb
              - api/kernels/executables.ipynb
              - api/kernels/compiler.ipynb
              - api/kernels/batch.ipynb
              - api/kernels/numerals.ipynb
          - section: Inputs
            contents:
              - api/inputs/values.ipynb
              - api/inputs/names.ipynb
              - api/inputs/sample.ipynb
              - api/inputs/adequacy.ipynb
              - api/inputs/covariates.ipynb
              - api/inputs/data.ipynb
              - api/inputs/design.ipynb
              - api/inputs/draws.ipynb
              - api/inputs/foreign.ipynb
              - api/inputs/vines.ipynb
              - api/inputs/arguments.ipynb
          - api/datasets.ipynb
          - section: Transport
            contents:
              - api/transport/sites.ipynb
              - api/transport/balancing.ipynb
              - api/transport/quadrature.ipynb
              - api/transport/sweep.ipynb
              - api/transport/dual.ipynb
              - api/transport/sinkhorn.ipynb
              - api/transport/local.ipynb
              - api/transport/lbfgs.ipynb
              - api/transport/sag.ipynb
              - api/transport/ascent.ipynb
              - api/transport/multiscale.ipynb
              - api/transport/quantile.ipynb
              - api/transport/budget.ipynb
              - api/transport/problem.ipynb
              - api/transport/audit.ipynb
              - api/transport/cells.ipynb
              - api/transport/assignment.ipynb
              - api/transport/discrete.ipynb
          - section: Copulas
            contents:
              - api/copulas/base.ipynb
              - api/copulas/archimedean.ipynb
              - api/copulas/generators.ipynb
              - api/copulas/two_tails.ipynb
              - api/copulas/elliptical.ipynb
              - api/copulas/extreme.ipynb
              - api/copulas/plackett.ipynb
              - api/copulas/rotated.ipynb
          - section: Distributions
            contents:
              - api/distributions/base.ipynb
              - api/distributions/normal.ipynb
              - api/distributions/student.ipynb
              - api/distributions/skew.ipynb
              - api/distributions/mixture.ipynb
              - api/distributions/quantiles.ipynb
              - api/distributions/margins.ipynb
              - api/distributions/joint.ipynb
              - api/distributions/steering.ipynb
              - api/distributions/sampled.ipynb
              - api/distributions/empirical.ipynb
              - api/distributions/tamed.ipynb
              - api/distributions/examination.ipynb
              - api/distributions/borrowed.ipynb
              - api/distributions/adapters.ipynb
              - api/distributions/named.ipynb
          - section: Resampling
            contents:
              - api/resampling/resampler.ipynb
              - api/resampling/grid.ipynb
              - api/resampling/recording.ipynb
              - api/resampling/regressed.ipynb
              - api/resampling/edges.ipynb
              - api/resampling/pool.ipynb
              - api/resampling/simulations.ipynb
          - section: Standardizers
            contents:
              - api/standardizers/base.ipynb
              - api/standardizers/linear.ipynb
              - api/standardizers/ranks.ipynb
              - api/standardizers/rescaled.ipynb
          - section: Families
            contents:
              - api/families/groups.ipynb
              - api/families/family.ipynb
              - api/families/member.ipynb
              - api/families/refit.ipynb
              - api/families/remembering.ipynb
              - api/families/knots.ipynb
              - api/families/normal.ipynb
              - api/families/student_fit.ipynb
              - api/families/student.ipynb
              - api/families/templates.ipynb
              - api/families/margins.ipynb
              - api/families/copula_kind.ipynb
              - api/families/standard_laws.ipynb
              - api/families/integration.ipynb
              - api/families/criteria.ipynb
              - api/families/surfaces.ipynb
              - api/families/newton.ipynb
              - api/families/likelihood.ipynb
              - api/families/fitted_margins.ipynb
              - api/families/copula.ipynb
              - api/families/max_stable.ipynb
              - api/families/mixture.ipynb
              - api/families/estimators.ipynb
              - api/families/vines.ipynb
              - api/families/parametric.ipynb
              - api/families/named.ipynb
              - api/families/fixed.ipynb
              - api/families/location.ipynb
          - section: Plugins
            contents:
              - api/plugins/hooks.ipynb
              - api/plugins/registry.ipynb
              - api/plugins/lookup.ipynb
              - api/plugins/views.ipynb
              - api/plugins/builtin.ipynb
              - api/plugins/contract.ipynb
          - section: Simulation
            contents:
              - api/simulation/modules.ipynb
              - api/simulation/parcel.ipynb
              - api/simulation/threads.ipynb
              - api/simulation/helpers.ipynb
              - api/simulation/engine.ipynb
              - api/simulation/replicates.ipynb
              - api/simulation/pvalues.ipynb
          - section: Classical tests
            contents:
              - api/classical/base.ipynb
              - api/classical/normality.ipynb
              - api/classical/moments.ipynb
              - api/classical/dependence.ipynb
              - api/classical/kolmogorov.ipynb
              - api/classical/batteries.ipynb
              - api/classical/catalogue.ipynb
          - section: Views
            contents:
              - api/views/bins.ipynb
              - api/views/scores.ipynb
              - api/views/moments.ipynb
              - api/views/sphering.ipynb
              - api/views/batch.ipynb
              - api/views/observed.ipynb
              - api/views/drawn.ipynb
              - api/views/adjusted.ipynb
              - api/views/view.ipynb
              - api/views/kinds.ipynb
              - api/views/moves.ipynb
              - api/views/joint.ipynb
              - api/views/matching.ipynb
              - api/views/columns.ipynb
              - api/views/radius.ipynb
              - api/views/correlation.ipynb
              - api/views/directions.ipynb
              - api/views/axis.ipynb
              - api/views/pair.ipynb
              - api/views/local.ipynb
              - api/views/neighbours.ipynb
              - api/views/patterns.ipynb
              - api/views/features.ipynb
              - api/views/scope.ipynb
              - api/views/claims.ipynb
              - api/views/along.ipynb
              - api/views/custom.ipynb
              - api/views/catalogue.ipynb
          - section: The procedure
            contents:
              - api/procedure/procedure.ipynb
              - api/procedure/combination.ipynb
              - api/procedure/pivot.ipynb
              - api/procedure/builder.ipynb
              - api/procedure/shortcuts.ipynb
              - api/procedure/settling.ipynb
              - api/procedure/recorded.ipynb
              - api/procedure/rows.ipynb
              - api/procedure/judging.ipynb
              - api/procedure/drawn.ipynb
              - api/procedure/grouping.ipynb
          - section: Diagnostics
            contents:
              - api/diagnostics/clues.ipynb
              - api/diagnostics/dependence.ipynb
              - api/diagnostics/places.ipynb
              - api/diagnostics/outliers.ipynb
              - api/diagnostics/findings.ipynb
              - api/diagnostics/quantities.ipynb
              - api/diagnostics/gaps.ipynb
              - api/diagnostics/misfit.ipynb
              - api/diagnostics/information.ipynb
          - section: Reports
            contents:
              - api/reports/digits.ipynb
              - api/reports/layout.ipynb
              - api/reports/parameters.ipynb
              - api/reports/sizes.ipynb
              - api/reports/summary.ipynb
              - api/reports/records.ipynb
              - api/reports/labels.ipynb
              - api/reports/ticks.ipynb
              - api/reports/curves.ipynb
              - api/reports/nulls.ipynb
              - api/reports/scatter.ipynb
              - api/reports/transport.ipynb
              - api/reports/along.ipynb
              - api/reports/finding.ipynb
              - api/reports/figure.ipynb
              - api/reports/ranking.ipynb
              - api/reports/candidates.ipynb
              - api/reports/groups.ipynb
          - section: Calibration
            contents:
              - api/calibration/smoothing.ipynb
              - api/calibration/signature.ipynb
              - api/calibration/storage.ipynb
              - api/calibration/calibration.ipynb
              - api/calibration/calibrate.ipynb
          - section: Older files
            contents:
              - api/legacy/formats.ipynb
              - api/legacy/search.ipynb
              - api/legacy/rounding.ipynb
          - section: Inference
            contents:
              - api/inference/distance.ipynb
              - api/inference/suspects.ipynb
              - api/inference/order.ipynb
              - api/inference/ties.ipynb
              - api/inference/blind_spot.ipynb
              - api/inference/cautions.ipynb
              - api/inference/pool_cautions.ipynb
              - api/inference/result.ipynb
              - api/inference/grouped.ipynb
              - api/inference/trial.ipynb
              - api/inference/fitted.ipynb
              - api/inference/drawn.ipynb
              - api/inference/by_group.ipynb
              - api/inference/gof.ipynb
              - api/inference/compare.ipynb
              - api/inference/normality.ipynb
          - section: Studies
            contents:
              - api/studies/pools.ipynb
              - api/studies/contenders.ipynb
              - api/studies/rates.ipynb
              - api/studies/power.ipynb
          - section: Tables
            contents:
              - api/tables/limits.ipynb
              - api/tables/decoding.ipynb
              - api/tables/cells.ipynb
              - api/tables/records.ipynb
              - api/tables/bulk.ipynb
              - api/tables/layout.ipynb
              - api/tables/columns.ipynb
              - api/tables/typed.ipynb
              - api/tables/archive.ipynb
              - api/tables/sheets.ipynb
              - api/tables/workbook.ipynb
              - api/tables/schema.ipynb
              - api/tables/parquet.ipynb
              - api/tables/formats.ipynb
          - api/cli/inputs.ipynb
          - api/cli/outputs.ipynb
          - api/cli/command.ipynb
      - contributing.ipynb

format:
  html:
    theme: [cosmo, styles.scss]
    # Wide enough for the source's lines of 100 characters.
    grid:
      body-width: 950px
    toc: true
    # Browsers draw MathML themselves, so formulas need no network.
    html-math-method: mathml
    code-overflow: wrap
