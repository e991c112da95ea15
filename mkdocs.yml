site_name: fuzzyemo
site_description: Mine, audit and tune a page of fuzzy IF-THEN rules, from tables or EEG recordings
# So that the built site can also be opened from a folder.
use_directory_urls: false

nav:
  - Home: index.md
  - Install: install.md
  - Tutorials:
      - A table: tutorial-table.md
      - A number: tutorial-number.md
      - Your own rules: tutorial-typed.md
      - EEG: tutorial-eeg.md
  - Guides:
      - Mine rules: mine.md
      - Evaluate: evaluate.md
      - Audit: audit.md
      - The report and plots: report.md
      - Tune: tune.md
      - Rules as text: typed-rules.md
      - Deploy: deploy.md
      - More cores and machines: parallel.md
      - Recordings and features: eeg.md
      - Upgrading: upgrading.md
  - How it works:
      - The model: model.md
      - The method: method.md
      - The papers: papers.md
      - Benchmarks: benchmarks.md
  - Reference:
      - Commands: commands.md
      - File formats and limits: formats.md
      - The rule file: rule-file.md
      - Exports: exports.md
      - Python API: api.md
      - Contributing: contributing.md

theme:
  name: material
  # Web fonts would come from another host.
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, toc.follow, toc.integrate]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

hooks: [scripts/site_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            filters: ["!^_"]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
