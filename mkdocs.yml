site_name: clique-sweep
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: redraw.py
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Guides:
      - tutorial.md
      - analysis.md
      - cluster.md
      - large-graphs.md
      - planted.md
      - graph-files.md
      - exact-and-tabu.md
      - dense-subgraphs.md
      - tournament.md
      - explore.md
      - own-solver.md
  - Reference:
      - job-files.md
      - commands.md
      - python.md
      - store.md
      - algorithms.md
  - Findings:
      - results.md
      - performance.md
  - architecture.md
