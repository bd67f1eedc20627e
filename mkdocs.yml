site_name: oobcore
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - Learn:
      - tutorial.md
      - solar_tutorial.md
      - choosing.md
      - gallery.md
      - glossary.md
  - Use:
      - dashboard.md
      - formats.md
      - api.md
      - reference.md
      - deployment.md
      - upgrading.md
  - Trust:
      - limits.md
      - method.md
      - results.md
      - performance.md
  - Change:
      - contributing.md
      - architecture.md
      - extending.md
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false
            filters: ["!^_"]
            heading_level: 2
            show_root_heading: true
            show_source: false
            show_bases: false
