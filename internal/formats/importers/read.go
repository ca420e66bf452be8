package importers

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/importers/charset"
	"github.com/blankdrive/blankdrive/internal/formats/importers/table"
	"github.com/blankdrive/blankdrive/internal/formats/kdbx"
)

// job is one import in progress.
type job struct {
	Result
	opts    Options
	format  string // what the user asked for, or ""
	remarks []remark
}

func errTooLarge(what string) error {
	return fmt.Errorf("%s larger than the limit of 256 MiB for an import", what)
}

// ErrTooLarge refuses a stream that goes on past MaxSize.
var ErrTooLarge = errTooLarge("the data is")

// ReadAll reads an export of unknown size, and never holds more than MaxSize of one that is too large.
func ReadAll(r io.Reader) ([]byte, error) { return readAtMost(r, 0, MaxSize) }

func errUnknown() error {
	return errors.New("this is not an export in a known format; a CSV needs a header line that names its columns, such as title,url,username,password")
}

// Read parses a whole export, or refuses it. name is only used in errors.
func Read(name string, data []byte, opts Options) (*Result, error) {
	return run(name, opts, func(j *job) error { return j.read(data) })
}

// ReadPath is Read for a file, a pass store, or a vault of the TypeScript program,
// named by its folder or its vault.enc.
func ReadPath(path string, opts Options) (*Result, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	return run(path, opts, func(j *job) error {
		if info.IsDir() {
			if _, err := os.Stat(filepath.Join(path, oldIndexName)); err != nil && isPassStore(path) {
				return j.readPassStore(path)
			}
			return j.readOldVault(path, oldIndexName)
		}
		data, err := readFile(path)
		if err != nil {
			return err
		}
		if isOldIndex(data) || filepath.Base(path) == oldIndexName {
			return j.readOldVault(filepath.Dir(path), filepath.Base(path))
		}
		return j.read(data)
	})
}

func run(name string, opts Options, read func(*job) error) (*Result, error) {
	format, err := parseFormat(opts.Format)
	if err != nil {
		return nil, err
	}
	if opts.Password == nil {
		opts.Password = func() (string, error) {
			return "", fault.Locked.Errorf("the export is encrypted; pass its password with --source-password-file")
		}
	}
	opts.Password = sync.OnceValues(opts.Password)
	j := &job{opts: opts, format: format}
	if err = read(j); err == nil {
		err = j.finish()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &j.Result, nil
}

// readFile holds a pipe to the limit too, though its size is not known ahead.
func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > MaxSize {
		return nil, errTooLarge("the file is")
	}
	return readAtMost(f, info.Size(), MaxSize)
}

// readAtMost gathers blocks, because a buffer that grows holds its old copy too
// and so would take twice the limit to find that the data is over it.
func readAtMost(r io.Reader, expected, limit int64) ([]byte, error) {
	var blocks [][]byte
	for size, total := max(expected+1, bytes.MinRead), int64(0); total <= limit; size = min(total, 1<<20) {
		block := make([]byte, min(size, limit+1-total))
		n, err := readBlock(r, block)
		blocks, total = append(blocks, block[:n]), total+int64(n)
		switch {
		case err == nil || total > limit:
		case !errors.Is(err, io.EOF):
			return nil, err
		case len(blocks) == 1:
			return blocks[0], nil
		default:
			return bytes.Join(blocks, nil), nil
		}
	}
	return nil, ErrTooLarge
}

// readBlock is io.ReadFull that tells the end of the data from a source that was cut off.
func readBlock(r io.Reader, block []byte) (n int, err error) {
	for n < len(block) && err == nil {
		var more int
		more, err = r.Read(block[n:])
		n += more
	}
	return n, err
}

func (j *job) read(data []byte) error {
	switch {
	case len(data) > MaxSize:
		return errTooLarge("the file is")
	case kdbx.Is(data):
		return j.readKDBX(data)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("PK\x05\x06")):
		return j.readZip(data)
	case isOldIndex(data):
		return errors.New("this is only the index of a TypeScript BlankDrive vault; import its folder from the command line")
	}
	if err := refuseUnreadable(data); err != nil {
		return err
	}
	text, err := j.decode(data)
	if err != nil {
		return err
	}
	return j.readText(text)
}

func (j *job) decode(data []byte) (string, error) {
	text, notice, err := charset.Decode(data, j.opts.Encoding)
	if errors.Is(err, charset.ErrBinary) {
		return "", errUnknown()
	}
	if notice != "" {
		j.Notices = append(j.Notices, notice)
	}
	return text, err
}

func (j *job) readText(text string) error {
	start := strings.TrimSpace(text)
	if start == "" {
		return errors.New("the file is empty")
	}
	switch {
	case start[0] == '{':
		return j.readJSON(text, nil)
	case start[0] == '<':
		return j.readKeePassXML(text)
	case isOTPLine(start):
		return j.readOTPList(text)
	}
	err := j.readCSV(text)
	if !errors.Is(err, table.ErrNoHeader) {
		return err
	}
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if isOTPLine(line) {
			return j.readOTPList(text)
		}
	}
	if strings.HasSuffix(start, "}") || strings.HasSuffix(start, "]") {
		return j.readJSON(text, nil) // for what it has to say about it
	}
	return errUnknown()
}
