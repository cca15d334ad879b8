site_name: microrollers
use_directory_urls: false # so that the site also opens from a folder
validation:
  anchors: warn
exclude_docs: tutorial_output/
hooks: [scripts/manual.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions: [pymdownx.superfences, tables, toc: {toc_depth: 3}]

plugins:
  - search
  - mkdocs-jupyter:
      include: ["*.ipynb"]
      execute: true
      allow_errors: false
      include_source: true
      cache: false # the package changes, though the notebook does not
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_labels: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            filters: ["!^_"]
            docstring_section_style: list

nav:
  - Home: index.md
  - Tutorial: tutorial.ipynb
  - gallery.md
  - Setting up:
      - run-file.md
      - Step, contact and tolerance: choosing.md
      - forces.md
      - cells.md
      - sizes.md
      - bodies.md
      - calibration.md
  - Running:
      - running.md
      - python.md
      - sweeps.md
      - clusters.md
  - Results:
      - analysis.md
      - rendering.md
      - viewer.md
      - files.md
  - Background:
      - method.md
      - reproduction.md
      - performance.md
      - architecture.md
  - api.md
