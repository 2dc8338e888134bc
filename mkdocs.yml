site_name: fpscp_gpu
strict: true
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/hooks.py]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
markdown_extensions: [pymdownx.highlight, pymdownx.superfences, toc]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warnings: false }
            heading_level: 3
            inherited_members: true
            filters: ["!^_", "!^check_sizes$", "!^curve_per_station$", "!^has_one_curve$"]
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - Home: index.md
  - Start: [tutorial.md]
  - Use: [interface.md, general.md, fleets.md, side_constraints.md, working_day.md, search.md, many.md, cli.md, formats.md, integrations.md, gpu.md, reference.md]
  - Understand: [algorithm.md, performance.md, study.md, glossary.md, architecture.md, cpu_runtime.md]
