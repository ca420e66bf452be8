package importers

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// ErrSkip wraps an error of Options.Decrypt that concerns only that file.
var ErrSkip = errors.New("it cannot be decrypted")

// isPassStore also knows a folder inside a store, and the folder of gopass's stores.
func isPassStore(dir string) bool {
	found := false
	_ = filepath.WalkDir(dir+string(filepath.Separator), func(path string, d fs.DirEntry, err error) error {
		if found = err == nil && (d.Name() == ".gpg-id" || d.Name() == ".age-recipients" || strings.HasSuffix(d.Name(), ".gpg")); found {
			return filepath.SkipAll
		}
		if err == nil && d.IsDir() && strings.Count(strings.TrimPrefix(path, dir), string(filepath.Separator)) > 3 {
			return filepath.SkipDir
		}
		return nil
	})
	return found
}

type passReader struct {
	*job
	root string
	left int64 // of MaxSize
}

func (j *job) readPassStore(dir string) error {
	if err := j.found(pass); err != nil {
		return err
	}
	if j.opts.Decrypt == nil {
		return errors.New("a pass store is imported from the command line")
	}
	r := &passReader{job: j, root: dir, left: MaxSize}
	if err := r.readFolder("", nil); err != nil {
		return err
	}
	switch _, err := os.Stat(filepath.Join(dir, ".age-recipients")); {
	case len(j.Records) > 0:
		return nil
	case err == nil:
		return errors.New("this store is encrypted with age; `gopass convert --crypto gpgcli` makes one that can be imported")
	case len(j.Skipped) > 0:
		return fmt.Errorf("nothing in the store could be read; for %s: %s", j.Skipped[0].Title, j.Skipped[0].Reason)
	}
	return errors.New("the store is empty")
}

// readFolder follows links, as pass does, but not into a folder that it is already in.
func (r *passReader) readFolder(folder string, above []fs.FileInfo) error {
	if len(above) > MaxDepth {
		return fmt.Errorf("the store is deeper than the limit of %d levels", MaxDepth)
	}
	dir := filepath.Join(r.root, filepath.FromSlash(folder))
	info, err := os.Stat(dir)
	if err != nil {
		return err
	}
	for _, other := range above {
		if os.SameFile(info, other) {
			return nil
		}
	}
	names, err := os.ReadDir(dir)
	for i := 0; i < len(names) && err == nil; i++ {
		name := strings.TrimPrefix(folder+"/"+names[i].Name(), "/")
		title, isSecret := strings.CutSuffix(name, ".gpg")
		switch stat, statErr := os.Stat(filepath.Join(dir, names[i].Name())); {
		case names[i].Name() == ".git", names[i].Name() == ".gpg-id.gpg":
		case strings.HasPrefix(names[i].Name(), ".") && !isSecret:
			// pass lists no such folder, and a sync program keeps its old copies in one.
			if statErr == nil && stat.IsDir() && isPassStore(filepath.Join(dir, names[i].Name())) {
				r.skip(name, "it is a hidden folder; import it by itself if you want its secrets")
			}
		case statErr != nil:
			r.skip(title, "it is a link that leads nowhere")
		case stat.IsDir():
			err = r.readFolder(name, append(above, info))
		case isSecret && stat.Mode().IsRegular():
			err = r.readSecret(title, filepath.Join(dir, names[i].Name()), stat)
		case strings.HasSuffix(name, ".age"):
			r.skip(name, "it is encrypted with age")
		}
	}
	return err
}

func (r *passReader) readSecret(title, path string, info fs.FileInfo) error {
	plain, err := r.opts.Decrypt(path, r.left)
	if errors.Is(err, ErrSkip) {
		r.skip(title, strings.TrimPrefix(err.Error(), ErrSkip.Error()+": "))
		return nil
	} else if err != nil {
		return err
	}
	if r.left -= int64(len(plain)); r.left < 0 {
		return errTooLarge("the store is")
	}
	d := passDraft(title, plain)
	d.Modified = info.ModTime()
	r.add(d)
	return nil
}
