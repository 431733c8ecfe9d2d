site_name: qiskit-learned-layout
markdown_extensions: [tables]
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Guide:
      - guide.md
      - cli.md
      - noise.md
      - pictures.md
      - mapomatic.md
      - collecting.md
      - training.md
      - probing.md
      - predictors.md
      - synthesis.md
  - Method:
      - method.md
      - simulated-device.md
  - File formats:
      - formats/weights.md
      - formats/calibration.md
      - formats/run-log.md
      - formats/measurements.md
      - formats/models.md
  - limits.md
  - Benchmarks:
      - benchmarks/layouts.md
      - benchmarks/speed.md
      - benchmarks/noise.md
      - benchmarks/training.md
      - benchmarks/probing.md
      - benchmarks/predictors.md
      - benchmarks/synthesis.md
  - api.md
  - developing.md
