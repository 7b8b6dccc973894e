site_name: burnframe
site_description: Maps of burned area, burn severity and recovery from satellite images
use_directory_urls: false  # so that the site opens from a folder

theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from the network

hooks:
  - mkdocs_hooks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: ["mkdocs_hooks.py:Shapes"]
            filters: ["!^_", "^__call__$", "!^model_"]
            heading_level: 3
            inherited_members: [plot]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

extra_css:
  - tables.css

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorials:
      - Installing: install.md
      - Map a fire and hand it on: tutorials/map-a-fire.md
      - Add field plots: tutorials/field-plots.md
      - Write a plugin: tutorials/write-a-plugin.md
  - How-to guides:
      - Choose a recipe: choosing.md
      - Get images: getting-images.md
      - Search a catalogue: catalogues.md
      - Hand a map on: handing-on.md
      - Change or write a recipe: recipes.md
      - Map whole scenes and many fires: scale.md
      - Use Python: python.md
      - Use Jupyter: jupyter.md
      - Go from xarray to a map: notebook.md
      - Upgrade: upgrading.md
  - Methods:
      - Accuracy: accuracy.md
      - fire: methods/fire.md
      - auto: methods/auto.md
      - dnbr: methods/dnbr.md
      - mesma-lst: methods/mesma-lst.md
      - mesma-tree: methods/mesma-tree.md
      - bai: methods/bai.md
      - msma: methods/msma.md
      - cover: methods/cover.md
      - classify: methods/classify.md
      - unmix: methods/unmix.md
      - recovery: methods/recovery.md
      - composite: methods/composite.md
      - calibrate: methods/calibrate.md
      - assess: methods/assess.md
      - sample: methods/sample.md
      - The burn model: burn-model.md
      - Severity and CBI: severity.md
      - Masks: masks.md
      - Speed: speed.md
      - References: references.md
  - Reference:
      - Glossary: glossary.md
      - Inputs: inputs.md
      - Outputs: outputs.md
      - Limits and errors: limits.md
      - Sensors and bands: sensors.md
      - Spectral indices: indices.md
      - Landsat: landsat.md
      - Sentinel-2: sentinel-2.md
      - Other downloads: downloads.md
      - AVHRR: avhrr.md
      - ENVI and AHS: envi.md
      - Images on the web: remote.md
      - Series of images: series.md
      - Plugins: plugins.md
      - Functions on arrays: arrays.md
      # mkdocs_hooks.py generates the rest.
      - Commands: reference/commands.md
      - Components: reference/components.md
      - "Python: core": reference/python.md
      - "Python: sensors": reference/python-sensors.md
      - "Python: unmix": reference/python-unmix.md
      - "Python: classify": reference/python-classify.md
      - "Python: validate": reference/python-validate.md
      - Built-in recipes: reference/recipes.md
      - Recipe schema: reference/schema.md
  - Contributing:
      - Architecture: architecture.md
      - Test data: test-data.md
