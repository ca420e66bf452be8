// Package share seals a file, a folder or an entry for someone else, as an age file.
package share

import (
	"context"
	"io"
	"path"
	"strings"

	"filippo.io/age"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/exchange"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/agefile"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Service shares from one vault.
type Service struct {
	db       *db.DB
	log      *activity.Log
	files    *files.Service
	exchange *exchange.Service
}

// New returns the service for one vault.
func New(store *db.DB, log *activity.Log, stored *files.Service, exports *exchange.Service) *Service {
	return &Service{db: store, log: log, files: stored, exchange: exports}
}

// Request says what to share and with whom.
type Request struct {
	// Selection is one entry or file, or else any files and folders, which become a tar archive.
	Selection files.Selection
	Base      string // the folder that an archive's names start from
	// Either of these is set. Each of Recipients is public keys, one on each line.
	Recipients []string
	Passphrase string
	Armor      bool
	Plugins    agefile.UI
}

// Kind says what the receiver finds inside.
type Kind string

// The kinds of share.
const (
	File    Kind = "file"
	Archive Kind = "tar"
	Entry   Kind = "entry"
)

// Share is what will be sealed.
type Share struct {
	Kind Kind `json:"kind"`
	// Name is a file name for what is inside, without .age.
	Name       string `json:"name"`
	Files      int    `json:"files"`
	Bytes      int64  `json:"bytes"`
	Recipients int    `json:"recipients"` // 0 for a passphrase

	service *Service
	req     Request
	to      []age.Recipient
	items   []vault.Item
}

// Prepare checks a request, and pins the versions that Seal will write.
func (s *Service) Prepare(req Request) (*Share, error) {
	sh := &Share{service: s, req: req}
	err := sh.address()
	if err == nil {
		err = sh.gather()
	}
	return sh, err
}

func (sh *Share) address() error {
	if (len(sh.req.Recipients) == 0) == (sh.req.Passphrase == "") {
		return fault.Usage.Errorf("a share is sealed either to public keys or to a passphrase")
	}
	if sh.req.Passphrase != "" {
		r, err := age.NewScryptRecipient(sh.req.Passphrase)
		sh.to = []age.Recipient{r}
		return err
	}
	hybrid := 0
	for _, text := range sh.req.Recipients {
		more, err := agefile.ParseRecipients(text, &sh.req.Plugins)
		if err != nil {
			return err
		}
		for _, r := range more {
			if _, is := r.(*age.HybridRecipient); is {
				hybrid++
			}
		}
		sh.to = append(sh.to, more...)
	}
	if sh.Recipients = len(sh.to); hybrid > 0 && hybrid < len(sh.to) {
		return fault.Usage.Errorf("a post-quantum key cannot be mixed with others, which would undo it; make a share for each kind")
	}
	return nil
}

func (sh *Share) gather() (err error) {
	sel := sh.req.Selection
	if len(sel.IDs) == 1 && len(sel.Folders) == 0 {
		it, err := db.Read(sh.service.db, func(tx *vault.Tx) (vault.Item, error) { return tx.Item(sel.IDs[0]) })
		switch sh.items = []vault.Item{it}; {
		case err != nil:
			return err
		case it.Summary.Deleted:
			return fault.NoMatch.Errorf("%q is in the trash", it.Entry.Title)
		case it.Entry.Type != entry.File:
			sh.Kind, sh.Name = Entry, "entry.json" // the name travels in the clear
			return nil
		}
		sh.Kind, sh.Name, sh.Files, sh.Bytes = File, path.Base(it.Entry.Title), 1, it.Summary.Stat.Size
		return files.CheckReadable(it.Content)
	}
	if sh.items, err = sh.service.files.Selected(sel); err == nil && len(sh.items) == 0 {
		err = fault.NoMatch.Errorf("there is no such file or folder")
	}
	if sh.Kind, sh.Name = Archive, "files.tar"; len(sel.IDs) == 0 && len(sel.Folders) == 1 && sel.Folders[0] != "" {
		sh.Name = path.Base(sel.Folders[0]) + ".tar"
	}
	for i := range sh.items {
		if stat := sh.items[i].Summary.Stat; stat.Kind != vault.Folder {
			sh.Files, sh.Bytes = sh.Files+1, sh.Bytes+stat.Size
		}
	}
	return err
}

// Seal streams the age file. progress may be nil.
func (sh *Share) Seal(ctx context.Context, w io.Writer, progress sync.Progress) error {
	s, first := sh.service, &sh.items[0]
	how := "to a passphrase"
	if sh.Recipients > 0 {
		how = "to " + message.Count(sh.Recipients, "key", "keys")
	}
	if sh.Kind == Archive {
		s.log.Record(activity.Shared, vault.ID{}, message.Count(sh.Files, "file ", "files ")+how)
	} else {
		s.log.Record(activity.Shared, first.Summary.ID, how)
	}
	return agefile.Seal(w, sh.to, sh.req.Armor, func(w io.Writer) error {
		if progress != nil {
			progress.Expect(sh.Bytes)
			w = counted{w, progress}
		}
		switch sh.Kind {
		case Entry:
			return s.exchange.ExportOne(ctx, w, first)
		case File:
			return s.files.Copy(ctx, w, first.Content, 0, -1)
		}
		return s.files.Tar(ctx, w, strings.Trim(sh.req.Base, "/"), sh.items)
	})
}

type counted struct {
	to       io.Writer
	progress sync.Progress
}

func (c counted) Write(p []byte) (int, error) {
	c.progress.Advance(int64(len(p)))
	return c.to.Write(p)
}
