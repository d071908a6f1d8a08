site_name: resistor-netgen
site_dir: out/site
use_directory_urls: false  # so that the pages also open from the disk
strict: true
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # it would come from the network
  navigation_depth: 3
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/site_signatures.py]
            filters: ["!^_"]
            inherited_members: true
            line_length: 100
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_object_full_path: true
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - tutorial.md
  - Guides:
      - part.md
      - teaching.md
      - lab.md
      - study.md
      - sweeps.md
      - boards.md
      - thermal.md
      - self-heating.md
  - Reference:
      - commands.md
      - flags.md
      - problem-file.md
      - circuits.md
      - maps.md
      - drawings.md
      - svg.md
      - board-files.md
      - gerber-sets.md
      - reading-decks.md
      - edge-lists.md
      - spice.md
      - dynamics.md
      - pictures.md
      - fields.md
      - batch.md
      - python.md
      - python-reference.md
  - Method:
      - method.md
      - accuracy.md
      - tolerances.md
      - formulas.md
      - numerics.md
      - speed.md
  - Project:
      - CONTRIBUTING.md
