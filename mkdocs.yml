site_name: qiskit-learned-layout
markdown_extensions: [tables]
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Using it:
      - guide.md
      - recipes.md
      - noise.md
      - cli.md
      - pictures.md
      - mapomatic.md
      - synthesis.md
      - limits.md
  - Measuring your device:
      - spending.md
      - comparing.md
      - survey.md
      - collecting.md
      - training.md
      - probing.md
      - predictors.md
  - How it works:
      - routing.md
      - placement.md
      - method.md
      - simulated-device.md
  - Benchmarks:
      - benchmarks/layouts.md
      - benchmarks/hardware.md
      - benchmarks/routing.md
      - benchmarks/hand-layouts.md
      - benchmarks/experiments.md
      - benchmarks/speed.md
      - benchmarks/noise.md
      - benchmarks/observables.md
      - benchmarks/comparing.md
      - benchmarks/survey.md
      - benchmarks/training.md
      - benchmarks/probing.md
      - benchmarks/predictors.md
      - benchmarks/synthesis.md
  - File formats:
      - formats/weights.md
      - formats/calibration.md
      - formats/run-log.md
      - formats/measurements.md
      - formats/models.md
  - api.md
  - glossary.md
  - developing.md
