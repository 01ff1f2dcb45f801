name: opensafely-ts
description: Checks an OpenSAFELY study's project.yaml and codelists, and runs it on dummy data

inputs:
  directory:
    description: The folder that holds project.yaml
    default: "."
  actions:
    description: The actions to run, separated by spaces
    default: run_all
  cache:
    description: Whether to restore the results that earlier pushes computed from the same code and inputs
    default: "true"
  environments:
    description: Whether to run scripts in the environments of `env install`, in place of Docker images
    default: "false"

runs:
  using: composite
  steps:
    - uses: actions/setup-node@v4
      with:
        node-version: 22
    - name: Build opensafely-ts
      shell: bash
      working-directory: ${{ github.action_path }}
      run: npm ci --ignore-scripts && npm run bundle
    - name: Keep results between pushes
      if: inputs.cache == 'true'
      uses: actions/cache@v4
      with:
        path: ${{ runner.temp }}/opensafely-ts/results
        # GitHub never replaces an entry, so each run saves a new one, and starts from the latest.
        key: opensafely-ts-results-${{ runner.os }}-${{ inputs.directory }}-${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: opensafely-ts-results-${{ runner.os }}-${{ inputs.directory }}-
    - name: Keep environments between pushes
      if: inputs.environments == 'true'
      uses: actions/cache@v4
      with:
        path: ${{ runner.temp }}/opensafely-ts/environments
        # They are large, so they are saved again only when project.yaml changes.
        key: opensafely-ts-environments-${{ runner.os }}-${{ runner.arch }}-${{ hashFiles(format('{0}/project.yaml', inputs.directory)) }}
        restore-keys: opensafely-ts-environments-${{ runner.os }}-${{ runner.arch }}-
    - name: Check the study
      shell: bash
      # Through variables, so that an input is never read as shell code.
      env:
        STUDY_DIRECTORY: ${{ inputs.directory }}
        STUDY_ACTIONS: ${{ inputs.actions }}
        STUDY_CACHE: ${{ inputs.cache }}
        STUDY_ENVIRONMENTS: ${{ inputs.environments }}
      run: |
        set -o noglob
        cli() { node "$GITHUB_ACTION_PATH/dist/cli.js" "$@"; }
        flags=(--timestamps --project-dir "$STUDY_DIRECTORY")
        if [ "$STUDY_CACHE" = true ]; then flags+=(--cache "$RUNNER_TEMP/opensafely-ts/results"); fi
        if [ "$STUDY_ENVIRONMENTS" = true ]; then
          # GitHub's runners have conda. They have no bubblewrap, and Docker would use its own images.
          export OPENSAFELY_TS_CACHE="$RUNNER_TEMP/opensafely-ts" PATH="$PATH:$CONDA/bin"
          export OPENSAFELY_TS_SANDBOX="${OPENSAFELY_TS_SANDBOX:-none}"
          cli env install --project-dir "$STUDY_DIRECTORY" || echo "::warning::Not every package could be installed."
        fi
        cli ci "${flags[@]}" -- $STUDY_ACTIONS
