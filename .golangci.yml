version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    # Imports point one way; docs/internals/architecture.md has the layers.
    depguard:
      rules:
        crypto:
          list-mode: lax
          files: ["${base-path}/crypto/**", "!$test"]
          allow:
            - github.com/blankdrive/blankdrive/internal/fault
            - github.com/blankdrive/blankdrive/internal/formats/codec
          deny:
            - {pkg: github.com/blankdrive/blankdrive/, desc: crypto is the lowest layer}
        vault:
          list-mode: lax
          files: ["${base-path}/vault/**", "!$test"]
          allow:
            - github.com/blankdrive/blankdrive/crypto
            - github.com/blankdrive/blankdrive/internal/entry
            - github.com/blankdrive/blankdrive/internal/fault
            - github.com/blankdrive/blankdrive/internal/formats/codec
            - github.com/blankdrive/blankdrive/internal/limits
            - github.com/blankdrive/blankdrive/internal/lsm
            - github.com/blankdrive/blankdrive/internal/system/safefile
          deny:
            - {pkg: github.com/blankdrive/blankdrive/, desc: vault knows no remote and no use case}
            - {pkg: net/http, desc: vault knows no remote and no use case}
        oauth:
          list-mode: lax
          files: ["${base-path}/oauth/**", "!$test"]
          allow:
            - github.com/blankdrive/blankdrive/internal/fault
            - github.com/blankdrive/blankdrive/internal/remote
          deny:
            - {pkg: github.com/blankdrive/blankdrive/, desc: oauth knows no vault}
        sync:
          list-mode: lax
          files: ["${base-path}/sync/*.go", "!$test"]
          allow:
            - github.com/blankdrive/blankdrive/crypto
            - github.com/blankdrive/blankdrive/vault
            - github.com/blankdrive/blankdrive/internal/chunk
            - github.com/blankdrive/blankdrive/internal/fault
            - github.com/blankdrive/blankdrive/internal/entry
            - github.com/blankdrive/blankdrive/internal/formats/codec
            - github.com/blankdrive/blankdrive/internal/formats/compress
            - github.com/blankdrive/blankdrive/internal/limits
            - github.com/blankdrive/blankdrive/internal/remote
            - github.com/blankdrive/blankdrive/internal/system
          deny:
            - {pkg: github.com/blankdrive/blankdrive/, desc: the engine knows remotes only by their contract}
        storage:
          list-mode: lax
          files: ["${base-path}/sync/*/**", "!$test"]
          allow:
            - github.com/blankdrive/blankdrive/oauth
            - github.com/blankdrive/blankdrive/internal/fault
            - github.com/blankdrive/blankdrive/internal/remote
            - github.com/blankdrive/blankdrive/internal/system
          deny:
            - {pkg: github.com/blankdrive/blankdrive/, desc: a remote sees only sealed objects}
        formats:
          list-mode: lax
          files: ["${base-path}/internal/formats/**", "${base-path}/internal/passwords/**", "${base-path}/internal/entry/**", "${base-path}/internal/fault/**", "${base-path}/internal/remote/**", "!$test"]
          allow:
            - github.com/blankdrive/blankdrive/internal/entry
            - github.com/blankdrive/blankdrive/internal/fault
            - github.com/blankdrive/blankdrive/internal/formats
            - github.com/blankdrive/blankdrive/internal/passwords
            - github.com/blankdrive/blankdrive/internal/remote
          deny:
            - {pkg: github.com/blankdrive/blankdrive/, desc: these packages know no vault and no system glue}
        system:
          list-mode: lax
          files: ["${base-path}/internal/system/**", "!$test"]
          allow:
            - github.com/blankdrive/blankdrive/internal/fault
            - github.com/blankdrive/blankdrive/internal/remote
            - github.com/blankdrive/blankdrive/internal/system
          deny:
            - {pkg: github.com/blankdrive/blankdrive/, desc: system glue knows no vault}
        use-cases:
          list-mode: lax
          files: ["${base-path}/internal/app/**", "!$test"]
          deny:
            - {pkg: github.com/blankdrive/blankdrive/cmd, desc: a use case knows no front end}
            - {pkg: github.com/blankdrive/blankdrive/webui, desc: a use case knows no front end}
            - {pkg: github.com/blankdrive/blankdrive/internal/serve, desc: a use case knows no front end}
        subjects:
          list-mode: lax
          files: ["${base-path}/internal/app/*/**", "!$test"]
          deny:
            - {pkg: github.com/blankdrive/blankdrive/internal/app$, desc: a subject is handed what it needs and not the session}
        local-subjects:
          list-mode: lax
          files: ["${base-path}/internal/app/activity/**", "${base-path}/internal/app/catalog/**", "${base-path}/internal/app/config/**", "${base-path}/internal/app/db/**", "${base-path}/internal/app/device/**", "${base-path}/internal/app/entries/**", "${base-path}/internal/app/message/**", "!$test"]
          deny:
            - {pkg: github.com/blankdrive/blankdrive/sync, desc: this subject works without a remote}
            - {pkg: github.com/blankdrive/blankdrive/oauth, desc: this subject works without a remote}
            - {pkg: github.com/blankdrive/blankdrive/internal/app/remotes, desc: this subject works without a remote}
        keyless-subjects:
          list-mode: lax
          files: ["${base-path}/internal/app/entries/**", "${base-path}/internal/app/exchange/**", "${base-path}/internal/app/files/**", "${base-path}/internal/app/gitlogin/**", "${base-path}/internal/app/health/**", "${base-path}/internal/app/history/**", "${base-path}/internal/app/previews/**", "${base-path}/internal/app/share/**", "${base-path}/internal/app/sshkeys/**", "${base-path}/internal/app/trash/**", "${base-path}/internal/app/weblogin/**", "!$test"]
          deny:
            - {pkg: github.com/blankdrive/blankdrive/internal/app/device, desc: this subject touches no keys and no settings}
            - {pkg: github.com/blankdrive/blankdrive/internal/app/rekey, desc: this subject touches no keys and no settings}
            - {pkg: github.com/blankdrive/blankdrive/internal/system/agent, desc: this subject touches no keys and no settings}
            - {pkg: github.com/blankdrive/blankdrive/internal/system/keyring, desc: this subject touches no keys and no settings}
        front-ends:
          list-mode: lax
          files: ["${base-path}/cmd/**", "${base-path}/webui/**", "${base-path}/internal/serve/**", "!$test"]
          deny:
            - {pkg: github.com/blankdrive/blankdrive/internal/app/db, desc: a front end goes through a use case}
            - {pkg: github.com/blankdrive/blankdrive/sync/, desc: a front end goes through a use case}
        mount-cache:
          list-mode: lax
          files: ["${base-path}/internal/app/volume/journal/**", "!$test"]
          deny:
            - {pkg: github.com/blankdrive/blankdrive/vault, desc: the journal knows only sealed frames}
            - {pkg: github.com/blankdrive/blankdrive/sync, desc: the journal knows only sealed frames}
            - {pkg: github.com/blankdrive/blankdrive/internal/app/remotes, desc: the journal knows only sealed frames}
        fuse:
          list-mode: lax
          files: ["$all", "!${base-path}/internal/serve/mount/**"]
          deny:
            - {pkg: github.com/hanwen/go-fuse, desc: only the mount speaks FUSE}
        servers:
          list-mode: lax
          files: ["${base-path}/webui/**", "${base-path}/internal/serve/**", "!$test"]
          deny:
            - {pkg: github.com/blankdrive/blankdrive/cmd, desc: the commands start the servers}
        shipped:
          list-mode: lax
          files: ["$all", "!${base-path}/internal/testing/**", "!$test"]
          deny:
            - {pkg: github.com/blankdrive/blankdrive/internal/testing, desc: test tools stay out of the program}
    staticcheck:
      # Errors are sentences for people, and many begin with a name.
      checks: [all, -ST1005, -QF1001, -QF1008]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
