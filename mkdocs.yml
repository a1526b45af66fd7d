site_name: jaxeos
use_directory_urls: false  # so that the built pages also open from a folder, with no server

theme:
  name: readthedocs
  highlightjs: false  # it would come from the network
  navigation_depth: 3
extra_css: [site.css]

hooks:
  - scripts/site_pages.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            # One entry may describe two arguments, as "T, P" does.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            extensions: [scripts/site_docstrings.py]
            filters: ["!^_"]
            # What results inherit. The methods that every model shares are listed once, under Model.
            inherited_members: [__init__, T, P, x, y, z, liquid, vapor, piece, ends, per_mass, molar_mass, ok, status, reason, to_dict]
            members_order: __all__
            merge_init_into_class: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.details
  - pymdownx.highlight:
      noclasses: true
      pygments_style: default
  - pymdownx.superfences
  - toc:
      toc_depth: 3
      # The anchors that GitHub makes, so that one link serves the site and the repository.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

nav:
  - Home: index.md
  - Start:
      - quick-start.md
      - command-line.md
      - explorer.md
      - other-libraries.md
  - Lessons:
      - Overview: examples/lessons/README.md
      - examples/lessons/1_helmholtz_energy.py.md
      - examples/lessons/2_properties.py.md
      - examples/lessons/3_equilibrium.py.md
      - examples/lessons/4_envelope.py.md
      - examples/lessons/5_own_equation.py.md
      - examples/lessons/6_fitting.py.md
      - examples/lessons/7_sign_error.py.md
      - examples/lessons/8_two_liquids.py.md
      - examples/lessons/9_network.py.md
  - Models:
      - substances.md
      - choosing-a-model.md
      - models.md
      - kij.md
      - excess-gibbs.md
      - cpa.md
      - pcsaft.md
      - saft-vr-mie.md
      - reference-equations.md
      - parameter-tables.md
      - own-model.md
      - saving.md
  - Calculations:
      - properties.md
      - equilibria.md
      - envelopes.md
      - binary-diagrams.md
      - charts.md
  - Fitting:
      - fitting.md
      - networks.md
      - shared-fits.md
      - mixture-fits.md
      - statistics.md
      - own-objectives.md
      - data-files.md
      - thermoml.md
  - Reference:
      - api.md
      - running.md
      - performance.md
      - papers.md
      - thesis.md
      - architecture.md
