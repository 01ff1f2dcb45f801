name: opensafely-ts
description: Checks an OpenSAFELY study's project.yaml and codelists, and runs it on dummy data

inputs:
  directory:
    description: The folder that holds project.yaml
    default: "."
  actions:
    description: The actions to run, separated by spaces
    default: run_all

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
    - name: Check the study
      shell: bash
      # Through variables, so that an input is never read as shell code.
      env:
        STUDY_DIRECTORY: ${{ inputs.directory }}
        STUDY_ACTIONS: ${{ inputs.actions }}
      run: |
        set -o noglob
        node "$GITHUB_ACTION_PATH/dist/cli.js" ci --timestamps --project-dir "$STUDY_DIRECTORY" -- $STUDY_ACTIONS
