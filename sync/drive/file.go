package drive

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
	drivev3 "google.golang.org/api/drive/v3"

	"github.com/blankdrive/blankdrive/internal/remote"
)

const (
	folderType = "application/vnd.google-apps.folder"
	objectType = "application/octet-stream"
	// Headers have a type of their own, so that the survey finds them.
	headerType = "application/x-blankdrive-keys"

	fileFields = "id,name,mimeType,parents,trashed,size,modifiedTime,md5Checksum,sha256Checksum"
)

// file is a file or folder in Drive.
type file struct {
	id, parent, name  string
	isFolder, trashed bool
	size              int64
	modified          time.Time
	md5, sha256       []byte
}

func newFile(f *drivev3.File) file {
	if f == nil { // the library's reading of "null"
		return file{}
	}
	modified, _ := time.Parse(time.RFC3339, f.ModifiedTime)
	return file{
		id: f.Id, parent: cmp.Or(f.Parents...), name: f.Name,
		isFolder: f.MimeType == folderType, trashed: f.Trashed, size: f.Size, modified: modified,
		md5: checksum(f.Md5Checksum), sha256: checksum(f.Sha256Checksum),
	}
}

func checksum(text string) []byte {
	if sum, err := hex.DecodeString(text); err == nil && len(sum) > 0 {
		return sum
	}
	return nil
}

// isFolderNamed ignores how accents were typed, which differs between systems.
func (f file) isFolderNamed(name string) bool {
	return f.isFolder && !f.trashed && norm.NFC.String(f.name) == norm.NFC.String(name)
}

func (f file) isObjectOf(folder string) bool {
	return !f.isFolder && !f.trashed && remote.ValidName(folder+"/"+f.name)
}

func (f file) object(folder string) remote.Object {
	return remote.Object{Name: folder + "/" + f.name, Size: f.size, Modified: f.modified, SHA256: f.sha256, MD5: f.md5}
}

func (f file) holds(blob *remote.Blob) bool {
	if f.size != int64(len(blob.Data)) {
		return false
	}
	if f.sha256 != nil {
		return bytes.Equal(f.sha256, blob.SHA256[:])
	}
	sum := blob.MD5()
	return bytes.Equal(f.md5, sum[:])
}

// health is what a copy's checksum says about it, best first.
type health int

const (
	intact health = iota
	unproven
	damaged
)

func (f file) health() health {
	switch {
	case f.sha256 == nil:
		return unproven
	case strings.HasSuffix(f.name, hex.EncodeToString(f.sha256)):
		return intact
	}
	return damaged
}

func bestFirst(a, b file) int {
	return cmp.Or(cmp.Compare(a.health(), b.health()), cmp.Compare(a.id, b.id))
}

func idsOf(files []file, keep func(file) bool) (ids []string) {
	for _, f := range files {
		if keep(f) {
			ids = with(ids, f.id)
		}
	}
	return ids
}

func (f file) hasChecksum() bool { return f.sha256 != nil || f.md5 != nil }
