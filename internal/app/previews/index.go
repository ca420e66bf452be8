package previews

import (
	"time"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/vault"
)

// Listed is a picture that can be read, or a thumbnail that needs no other try.
type Listed struct {
	Subject
	Taken time.Time
	// Version changes when a picture that Keep stored is replaced. It is zero for a thumbnail.
	Version vault.ID
}

// Index lists the pictures of the files outside the trash.
func (s *Service) Index() ([]Listed, error) {
	return db.Read(s.db, func(tx *vault.Tx) (index []Listed, err error) {
		thumbnails, others, err := s.survey(tx)
		if err != nil || len(thumbnails)+len(others) == 0 {
			return nil, err
		}
		_, err = tx.Select(vault.FilesUnder(""), func(file *vault.Summary) bool {
			if taken, ok := thumbnails[versionOf(file)]; ok {
				index = append(index, Listed{Subject: Subject{file.ID, Thumbnail}, Taken: taken})
			}
			index = append(index, others[file.ID]...)
			return false
		})
		return index, err
	})
}

// version is one state of one file's bytes.
type version struct {
	entry  vault.ID
	source vault.Source
}

func versionOf(file *vault.Summary) version { return version{file.ID, vault.SourceOf(file)} }

// survey returns the date taken of each version that has a thumbnail, and each file's other pictures.
func (s *Service) survey(tx *vault.Tx) (thumbnails map[version]time.Time, others map[vault.ID][]Listed, err error) {
	thumbnails, others = map[version]time.Time{}, map[vault.ID][]Listed{}
	for _, p := range s.unsaved.all() {
		thumbnails[version{p.Entry, p.source}] = p.Taken
	}
	return thumbnails, others, tx.EachPreview(func(p vault.Preview) {
		if p.Kind == Thumbnail {
			thumbnails[version{p.File, p.Source}] = takenOf(&p)
		} else {
			others[p.File] = append(others[p.File], Listed{Subject: Subject{p.File, p.Kind}, Version: p.ID})
		}
	})
}
