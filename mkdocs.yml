site_name: glmrel
site_description: Software reliability growth, with models judged by their predictions
site_dir: build/site
strict: true
# With these two, the site opens from disk and needs no network.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

hooks: [scripts/manual_site.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /reports/*

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [scripts/manual_parameters.py]
            heading_level: 3
            members_order: source
            filters: ["!^_"]
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - Walk-throughs:
      - For a test lead: tutorial.md
      - For a researcher: research.md
  - Questions:
      - Is it getting better?: trend.md
      - What comes next?: forecasts.md
      - Can we ship?: releases.md
      - When is the backlog cleared?: backlog.md
      - How long must we test?: stopping-rules.md
  - Data and results:
      - Input: input.md
      - Many logs: many-logs.md
      - Pictures and the report: pictures.md
      - The web page: web.md
      - Bundled logs: datasets/README.md
  - Statistics:
      - Models: models.md
      - Your own model: own-models.md
      - Judging predictions: validation.md
      - Benchmarks: benchmarks.md
  - Look-up:
      - Commands: reference.md
      - Python API: api.md
      - Other tools: other-tools.md
      - Glossary: glossary.md
      - References: sources.md
      - Architecture: architecture.md
