site_name: mainlobe
site_dir: out/site
strict: true
use_directory_urls: false # so that the pages open from disk
hooks: [tools/site_hooks.py]
theme:
  name: material
  font: false # nothing is fetched from the network
  icon: {logo: material/antenna}
  features: [navigation.sections, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}
extra: {generator: false}
extra_css: [site.css]
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
nav:
  - index.md
  - Learn: [tutorial.md, workbench.md, python.md, notebook.md, gallery.md, matlab.md]
  - Design: [methods.md, optimal.md, coverage.md, specifications.md, power.md, polarization.md, calibration.md, codebooks.md, wideband.md, monopulse.md, subarrays.md, tilings.md, layouts.md, studies.md, files.md, ports.md]
  - Look up: [conventions.md, design-file.md, refusals.md, reference.md]
  - Trust: [theory.md, accuracy.md, validation.md, performance.md]
