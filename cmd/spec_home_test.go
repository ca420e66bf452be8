//go:build unix

package cmd_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"
	"github.com/klauspost/compress/s2"
	bolt "go.etcd.io/bbolt"
	"golang.org/x/text/unicode/norm"
)

type specTotals struct {
	Entries     int         `cbor:"1,keyasint"`
	Purges      int         `cbor:"2,keyasint"`
	Relocations int         `cbor:"3,keyasint"`
	Pending     int         `cbor:"4,keyasint"`
	Epoch       []byte      `cbor:"5,keyasint"`
	Counted     bool        `cbor:"6,keyasint"`
	MainFiles   int         `cbor:"7,keyasint"`
	Measured    bool        `cbor:"8,keyasint"`
	Usage       map[int]int `cbor:"9,keyasint"`
	FileStore   bool        `cbor:"10,keyasint"`
	Files       map[int]int `cbor:"11,keyasint"`
	Unsent      int         `cbor:"12,keyasint"`
	Changes     int         `cbor:"13,keyasint"`
}

type specSegment struct {
	ID      []byte `cbor:"1,keyasint"`
	First   string `cbor:"2,keyasint"`
	Last    string `cbor:"3,keyasint"`
	Size    int    `cbor:"4,keyasint"`
	Index   int    `cbor:"5,keyasint"`
	Deletes bool   `cbor:"6,keyasint"`
}

type specManifest struct {
	Folder  []byte          `cbor:"1,keyasint"`
	Entries [][]specSegment `cbor:"2,keyasint"`
	Unsent  [][]specSegment `cbor:"3,keyasint"`
}

// bucket returns the values of one bucket of the main store, by key.
func bucket[T any](r *specReader, db *bolt.DB, name, purpose string) map[string]T {
	values := map[string]T{}
	check(r.t, db.View(func(tx *bolt.Tx) error {
		b := tx.Bucket([]byte(name))
		if b == nil {
			return nil
		}
		return b.ForEach(func(key, box []byte) error {
			var v T
			r.decode(r.record(purpose, name, key, box), &v)
			values[string(key)] = v
			return nil
		})
	}))
	return values
}

func valuesOf[T any](r *specReader, db *bolt.DB, name string) (list []T) {
	for _, v := range bucket[T](r, db, name, "entry") {
		list = append(list, v)
	}
	return list
}

// home returns the records in both stores of the folder "home".
func (r *specReader) home() specRecords {
	db, err := bolt.Open(filepath.Join(r.dir, "home", "vault.db"), 0, &bolt.Options{ReadOnly: true})
	check(r.t, err)
	defer db.Close()
	recs := specRecords{
		valuesOf[specRevision](r, db, "revisions"), valuesOf[specPurge](r, db, "purges"),
		valuesOf[specRelocation](r, db, "relocations"), valuesOf[specState](r, db, "states"),
	}
	all := bucket[specTotals](r, db, "totals", "metadata")
	totals, beside := all["+"]
	if !beside {
		totals = all["-"]
	}
	r.want(len(all) == 1 && totals.FileStore == beside && totals.Purges == len(recs.Purges) && totals.Relocations == len(recs.Relocations), "the totals are %+v", all)
	if r.meet("file store", beside); beside {
		recs.Revisions = append(recs.Revisions, r.fileStore(bucket[specManifest](r, db, "file store", "metadata")["-"], totals)...)
	}
	return recs
}

func (r *specReader) fileStore(m specManifest, totals specTotals) (all []specRevision) {
	pairs, unsent := r.sortedMap(m.Folder, m.Entries), r.sortedMap(m.Folder, m.Unsent)
	entries, waiting := 0, 0
	for key, value := range pairs {
		if key[0] != 'p' && key[0] != 't' {
			continue
		}
		start, id := key[:len(key)-16], key[len(key)-16:]
		record := &specFileRecord{rest: value}
		title, revisions := record.read(id)
		path := strings.ReplaceAll(strings.ToLower(strings.ToUpper(norm.NFC.String(title))), "/", "\x01")
		r.want(len(record.rest) == 0 && start[1:] == path+"\x00" && string(pairs["i"+id]) == start, "the record or the keys of %q differ", title)
		for _, rev := range revisions {
			for _, x := range r.content(rev.Fields["content"]).Extents {
				r.want(x.Object == "" || pairs["h"+x.Hash[:8]+id] != nil, "an extent of %q has no key", title)
			}
			if bytes.Contains(unsent[key], []byte(rev.ID)) {
				waiting++
			}
		}
		all, entries = append(all, revisions...), entries+1
	}
	r.want(entries == totals.Files[1] && waiting == totals.Unsent, "%d entries and %d unsent revisions, but the totals are %+v", entries, waiting, totals)
	r.meet("unsent file", waiting > 0)
	return all
}

func (r *specReader) sortedMap(folder []byte, runs [][]specSegment) map[string][]byte {
	pairs := map[string][]byte{}
	for _, run := range slices.Backward(runs) {
		for _, s := range run {
			file, err := os.ReadFile(filepath.Join(r.dir, "home", "vault.db.files", hex.EncodeToString(folder), hex.EncodeToString(s.ID)))
			check(r.t, err)
			r.segment(s, file, pairs)
		}
	}
	return pairs
}

// segment lays a segment's pairs over those of older runs.
func (r *specReader) segment(s specSegment, file []byte, pairs map[string][]byte) {
	be := binary.BigEndian
	open := func(offset int, number uint32) []byte {
		return r.record("entry", "files", be.AppendUint32(slices.Clip(s.ID), number), file[offset+4:][:be.Uint32(file[offset:])])
	}
	var index struct {
		Keys    []string `cbor:"1,keyasint"`
		Offsets []int    `cbor:"2,keyasint"`
		Filter  []byte   `cbor:"3,keyasint"`
	}
	r.decode(open(s.Index, 0xffffffff), &index)
	r.want(len(file) == s.Size && int(be.Uint32(file[s.Size-4:])) == s.Index && index.Offsets[len(index.Keys)] == s.Index, "a segment's size or offsets differ")
	var key string
	for n, first := range index.Keys {
		block, err := s2.Decode(nil, open(index.Offsets[n], uint32(n)))
		check(r.t, err)
		for at := 0; at < len(block); {
			keySize, a := binary.Uvarint(block[at:])
			valueSize, b := binary.Uvarint(block[at+a:])
			pair := block[at+a+b:][:keySize+max(valueSize, 1)-1]
			if key = string(pair[:keySize]); valueSize == 0 {
				delete(pairs, key)
			} else {
				pairs[key] = pair[keySize:]
			}
			r.want((at > 0 || key == first) && inFilter(index.Filter, key), "the index lacks the key %q", key)
			at += a + b + len(pair)
		}
	}
	r.want(index.Keys[0] == s.First && key == s.Last, "a segment's first or last key differs")
}

func inFilter(filter []byte, key string) bool {
	h := xxhash.Sum64String(key[:9])
	for i := range uint32(6) {
		if bit := uint64(uint32(h)+i*uint32(h>>32)) * uint64(8*len(filter)) >> 32; filter[bit/8]>>(bit%8)&1 == 0 {
			return false
		}
	}
	return true
}

type specFileRecord struct{ rest []byte }

func (f *specFileRecord) number() int {
	n, size := binary.Varint(f.rest)
	f.rest = f.rest[size:]
	return int(n)
}

func (f *specFileRecord) bytes(n int) (s string) {
	s, f.rest = string(f.rest[:n]), f.rest[n:]
	return s
}

func (f *specFileRecord) text() string { return f.bytes(f.number()) }

func (f *specFileRecord) name() string {
	if n := f.number(); n >= 0 {
		return []string{"title", "content", "created", "category", "notes", "favorite", "attached"}[n]
	}
	return f.text()
}

func (f *specFileRecord) read(id string) (title string, revisions []specRevision) {
	flags, title := f.number(), f.text()
	for range 4 {
		f.text()
	}
	numbers := [7]int{}
	for i := range numbers {
		numbers[i] = f.number()
	}
	if f.bytes(32); flags&32 != 0 {
		_, _, _ = f.bytes(16), f.number(), f.number()
	}
	for i := range numbers[1] {
		rev := specRevision{ID: f.bytes(16), Entry: id, Type: "file", Deleted: f.number() == 1, Height: f.number(), Time: f.number(), Device: f.text(), Fields: map[string]string{}}
		for range f.number() {
			rev.Parents = append(rev.Parents, f.bytes(16))
		}
		for range f.number() {
			rev.Changed = append(rev.Changed, f.name())
		}
		for range f.number() {
			switch name, size := f.name(), f.number(); size {
			case -1:
				rev.Fields[name] = title
			case -2:
				rev.Fields[name] = revisions[i-1].Fields[name]
			default:
				rev.Fields[name] = f.bytes(size)
			}
		}
		revisions = append(revisions, rev)
	}
	return title, revisions
}
