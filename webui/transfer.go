package webui

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/exchange"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/exporters"
	"github.com/blankdrive/blankdrive/internal/formats/importers"
)

// importPreface comes before the export's bytes, as one line of JSON.
type importPreface struct {
	Name     string  `json:"name"` // for messages; it is never opened
	Password *string `json:"password"`
	KeyFile  []byte  `json:"key_file"`
	Encoding string  `json:"encoding"`
	DryRun   bool    `json:"dry_run"`
}

type importAnswer struct {
	exchange.ImportResult
	Entries []exchange.Arrival `json:"entries,omitempty"` // of a dry run
}

func importFile(c *call) (out importAnswer, err error) {
	tooLarge := errTooLarge("the file is larger than the limit of 256 MiB")
	if c.r.ContentLength > importers.MaxSize+maxJSON {
		return out, tooLarge
	}
	defer c.cutOnLock()()
	body := bufio.NewReaderSize(c.r.Body, maxJSON)
	in, err := readPreface[importPreface](body)
	if err != nil {
		return out, errMalformed
	}
	data, err := importers.ReadAll(body)
	if errors.Is(err, importers.ErrTooLarge) {
		return out, tooLarge
	} else if err != nil {
		return out, errMalformed
	}
	source, err := importers.Read(cmp.Or(in.Name, "the file"), data, importers.Options{
		KeyFile: in.KeyFile, Encoding: in.Encoding,
		Password: func() (string, error) {
			if in.Password == nil {
				return "", &refusal{http.StatusUnprocessableEntity, "password_needed", "this export is encrypted; enter its password"}
			}
			return *in.Password, nil
		},
	})
	if err != nil && fault.KindOf(err) != fault.Locked {
		err = fault.Usage.Wrap(err) // the fault is the file's, not the vault's
	}
	if err != nil {
		return out, err
	}
	if in.DryRun {
		out.ImportResult, out.Entries, err = c.vault.Exchange.Review(c.ctx, source)
	} else {
		out.ImportResult, err = c.vault.Exchange.Import(c.ctx, source, false, nil)
	}
	return out, err
}

type exportRequest struct {
	Password     string             `json:"password"` // the master password
	Format       string             `json:"format"`
	FilePassword string             `json:"file_password"`
	Formulas     exporters.Formulas `json:"formulas"`
}

type exportAnswer struct {
	exchange.ExportResult
	linkAnswer
}

// export keeps the result in memory, for one download within a minute.
func (s *server) export(c *call, in exportRequest) (out exportAnswer, err error) {
	if err := s.confirm(c, in.Password); err != nil {
		return out, err
	}
	var file bytes.Buffer
	out.ExportResult, err = c.vault.Exchange.Export(c.ctx, &file, in.Format, exporters.Options{Password: in.FilePassword, Formulas: in.Formulas})
	if err != nil {
		return out, err
	}
	name := "blankdrive-" + s.now().Format(time.DateOnly) + "." + in.Format
	out.linkAnswer = c.session.grants.issue(grant{once: true, expires: s.now().Add(time.Minute), serve: func(c *call) error {
		return c.stream(name, func(b *body) error {
			b.begin = func() { describeFile(c.w.Header(), name, true) }
			_, err := file.WriteTo(b)
			return err
		})
	}})
	return out, nil
}
