# `make docs` builds the manual into site/.
site_name: eegtransfer
strict: true
use_directory_urls: false  # so that site/index.html opens without a server
exclude_docs: "*.py"
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: material
  font: false  # the pages then need no network
  features: [navigation.sections, content.code.copy]
hooks: [docs/generate_reference.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            merge_init_into_class: true
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

nav:
  - index.md
  - tutorial.md
  - Guides:
      - papers.md
      - recordings.md
      - quality.md
      - own-method.md
      - publishing.md
      - library.md
      - decoder.md
      - networks.md
      - running.md
      - workflow.md
  - Reference:
      - config.md
      - commands.md
      - python.md
      - methods.md
      - recommended.md
      - results.md
      - statistics.md
      - glossary.md
  - evidence.md
  - development.md
