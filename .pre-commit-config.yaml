# Install with: python3 run.py exec pre-commit install
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff
        entry: python3 run.py exec ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: python3 run.py exec ruff format --force-exclude
        language: system
        types: [python]
      - id: generate
        name: generated keywords and reference
        entry: python3 run.py exec python -m tools.generate
        language: system
        files: ^(checks|hydroqc|tools)/
        pass_filenames: false
      - id: imports
        name: import-linter
        entry: python3 run.py exec lint-imports
        language: system
        types: [python]
        pass_filenames: false
      - id: scripts
        name: eslint and tsc
        entry: npm run --silent check
        language: system
        files: ^static/js/
        pass_filenames: false
