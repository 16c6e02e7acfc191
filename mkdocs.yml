# `make docs` builds the manual into site/. `mkdocs serve` shows it while you edit.
site_name: windframe
site_description: Plugin-based wind power forecasting
use_directory_urls: false  # so that site/index.html also opens without a server

# Any warning fails the build.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - docs/mkdocs_hooks.py
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false  # the site loads nothing from other hosts
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - search.highlight
    - toc.follow
extra_css:
  - site.css

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # Anchors as GitHub writes them.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search:
      separator: '[\s\-.,=()]+'  # so that `horizon` finds `task.horizon=6h`
  - mkdocstrings:
      handlers:
        python:
          paths:
            - .
            - plugins/inputs
            - plugins/methods
            - plugins/operation
            - plugins/research
          options:
            # The plugins that hold some of the public names.
            preload_modules:
              - windframe_compare
              - windframe_decisions
              - windframe_decomposition
              - windframe_deep
              - windframe_files
              - windframe_weather
            docstring_style: google
            docstring_options: {returns_multiple_items: false, warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            line_length: 88
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Getting started:
      - index.md
      - install.md
      - first-forecast.md
      - researcher.ipynb.md
  - How-to guides:
      - guides/analyst.md
      - guides/operator.md
      - guides/deploying.md
      - guides/researcher.md
      - guides/five-hooks.md
      - guides/plugin-author.md
      - guides/plugin-recipes.md
      - sweeps.md
      - guides/large-fleets.md
      - reproducing.md
      - CONTRIBUTING.md
  - Reference:
      - configuration.md
      - Python API:
          - api.md
          - api/plugins.md
          - api/commands.md
      - hooks.md
      - file-reading.md
      - weather.md
      - data.md
      - decisions.md
      - live.md
      - comparing.md
      - benchmark.md
      - formats.md
      - repository/CHANGELOG.md
  - Explanation:
      - architecture.md
      - time.md
      - performance.md
      - Methods:
          - methods/blend.md
          - methods/physical.md
          - methods/baselines.md
          - methods/decomposition.md
          - methods/dnn_mrt.md
          - methods/sae_cber.md
          - methods/aen_sbr_abc.md
          - methods/boosted_arma.md
          - methods/rivals.md
