package browsers

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"os"
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
)

// An approved browser must work with the decoy as it always does, and the decoy
// cannot open the real settings. So every real vault, with a duress password or
// without, lists its approvals' digests and dates in a file. Only a decoy reads
// it, so writing to it gains nobody a real login.

const recordSize = sha256.Size + 8

// Fingerprint is how an extension tells vaults apart. A decoy has its real vault's.
func (s *Service) Fingerprint() (string, error) {
	header, err := s.device.Home.Root().Header()
	if err != nil {
		return "", err
	}
	id := header.Vault()
	sum := sha256.Sum256(append([]byte("blankdrive/1/browsers"), id[:]...))
	return hex.EncodeToString(sum[:]), nil
}

func (s *Service) listPath() string { return s.device.Home.Root().Path(device.BrowsersFile) }

func (s *Service) publish(list []config.Browser) error {
	var data []byte
	for _, b := range list {
		if b.State == config.BrowserApproved {
			data = binary.BigEndian.AppendUint64(append(data, b.Digest[:]...), uint64(b.Since))
		}
	}
	return safefile.Write(s.listPath(), data)
}

func (s *Service) published(digest [32]byte) (since int64, ok bool) {
	data, _ := os.ReadFile(s.listPath())
	for record := range slices.Chunk(data, recordSize) {
		if date, ok := bytes.CutPrefix(record, digest[:]); ok && len(record) == recordSize {
			return int64(binary.BigEndian.Uint64(date)), true
		}
	}
	return 0, false
}

// inherit enters a browser of the real vault's in the decoy's own list.
func (s *Service) inherit(c Credential) error {
	since, ok := s.published(c.digest())
	if !ok {
		return ErrNotApproved
	}
	return s.update(func(list []config.Browser) ([]config.Browser, error) {
		if indexOf(list, c.digest()) >= 0 {
			return list, nil
		}
		return append(list, config.Browser{Name: c.Name, Digest: c.digest(), State: config.BrowserInherited, Since: since}), nil
	})
}
