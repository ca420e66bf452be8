# The deb that scripts/package builds, from the folder that it stages.
# Keep in step with nfpms in goreleaser.yaml.
name: blankdrive
version: ${VERSION}
arch: ${ARCH}
description: Encrypted vault for passwords, notes and files
maintainer: BlankDrive
license: MIT
section: utils
priority: optional
recommends: [ca-certificates]
contents:
  - { src: blankdrive, dst: /usr/bin/blankdrive }
  - { src: blankdrive, dst: /usr/bin/BLANK, type: symlink }
  - { src: man/*, dst: /usr/share/man/man1/ }
  - { src: completions/bash/*, dst: /usr/share/bash-completion/completions/ }
  - { src: completions/fish/*, dst: /usr/share/fish/vendor_completions.d/ }
  - { src: completions/zsh/*, dst: /usr/share/zsh/vendor-completions/ }
  - { src: README.md, dst: /usr/share/doc/blankdrive/README.md }
  - { src: LICENSE, dst: /usr/share/doc/blankdrive/copyright }
