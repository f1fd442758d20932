# `make docs` builds the manual into site/. Neither the build nor the pages use the network.
# The search box appears only when the site is served, as by `mkdocs serve`.
site_name: Lemmus
strict: true
use_directory_urls: false  # so that the pages can be opened as files
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # no web fonts
  features: [navigation.tabs, navigation.footer, content.code.copy]

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Contents: index.md
  - Guide:
      - Tutorial: guide/tutorial.md
      - Stability: guide/stability.md
      - The fate of one population: guide/orbits.md
      - Coexisting outcomes: guide/attractors.md
      - Changing one parameter: guide/thresholds.md
      - Changing two parameters: guide/charts.md
      - Harvest: guide/harvest.md
      - Matrices and demography: guide/demography.md
      - Size: guide/size.md
      - Extinction risk: guide/risk.md
      - Noise: guide/noise.md
      - Fitting counts: guide/fitting.md
      - Seasons: guide/seasons.md
      - Patches and conserved totals: guide/structure.md
      - Formulas: guide/formulas.md
      - Proofs: guide/proofs.md
      - The explorer: guide/explorer.md
      - Reports: guide/reports.md
      - Large charts and ensembles: guide/cluster.md
      - From Python: guide/python.md
      - From R: guide/r.md
  - Reference:
      - reference/installation.md
      - reference/model-file.md
      - reference/matrix-files.md
      - reference/catalogue.md
      - reference/commands.md
      - reference/api.md
      - reference/results.md
      - reference/files.md
      - reference/figures.md
      - reference/charts.md
      - reference/demography.md
      - reference/simulation.md
      - reference/fitting.md
      - reference/formulas.md
      - reference/limits.md
  - Methods:
      - Overview: methods/overview.md
      - Continuation: methods/continuation.md
      - Orbits: methods/orbits.md
      - Attractors: methods/attractors.md
      - The sweep: methods/sweep.md
      - Charts: methods/charts.md
      - Demography: methods/demography.md
      - Size: methods/size.md
      - Noise: methods/noise.md
      - Fitting: methods/fitting.md
      - Formulas: methods/formulas.md
      - Proofs: methods/proofs.md
      - Five papers:
          - methods/papers.md
          - Wikan 1999: methods/papers/wikan-1999.md
          - Wikan 2000: methods/papers/wikan-2000.md
          - DePaul 2013: methods/papers/depaul-2013.md
          - Wikan and Kristensen 2017: methods/papers/wikan-kristensen-2017.md
          - Wikan and Kristensen 2023: methods/papers/wikan-kristensen-2023.md
      - Other tools: methods/comparison.md
      - methods/speed.md
  - Contributing: architecture.md
