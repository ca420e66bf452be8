package crypto_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/fault"
)

const vectorsFile = "testdata/vectors.json"

var writeVectors = flag.Bool("write-vectors", false, "write "+vectorsFile+", which must not exist")

// vector is stored bytes and what opening them must give: plaintext, or "damaged" or "locked".
type vector struct {
	Name   string `json:"name"`
	Kind   string `json:"kind"`             // header, recovery, log, record or stream
	Secret string `json:"secret,omitempty"` // a password, a recovery key, or a stream's key
	Data   []byte `json:"data"`
	Want   string `json:"want"`
}

func hashText(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// openVector opens logs, records and streams with keys, which the first vector yields.
func openVector(v vector, keys **crypto.Keyring) (string, error) {
	switch v.Kind {
	case "log":
		plain, err := (*keys).OpenLog("log/", v.Data)
		return string(plain), err
	case "record":
		plain, err := (*keys).Open(crypto.ForEntry, "revisions", []byte("id"), v.Data)
		return string(plain), err
	case "stream":
		key, err := hex.DecodeString(v.Secret)
		stream := crypto.NewStream((*keys).Vault(), crypto.Key(key))
		var plain []byte
		segments := slices.Collect(slices.Chunk(v.Data, crypto.SealedSegmentSize))
		for i := 0; i < len(segments) && err == nil; i++ {
			plain, err = stream.Open(plain, segments[i], int64(i), i == len(segments)-1)
		}
		return hashText(plain), err
	}
	h, err := crypto.ParseHeader(v.Data)
	if err != nil {
		return "", err
	}
	var opened *crypto.Keyring
	if v.Kind == "header" {
		opened, err = h.Unlock(h.Stretch(v.Secret))
	} else if recovery, parseErr := crypto.ParseRecoveryKey(v.Secret); parseErr != nil {
		err = parseErr
	} else {
		opened, err = h.Recover(recovery)
	}
	if err != nil {
		return "", err
	}
	*keys = opened
	return hex.EncodeToString(opened.Index("title", []byte("bank"))), nil
}

func TestStoredVectors(t *testing.T) {
	if *writeVectors {
		storeVectors(t)
	}
	var vectors []vector
	data, err := os.ReadFile(vectorsFile)
	if err = errors.Join(err, json.Unmarshal(data, &vectors)); err != nil || len(vectors) == 0 {
		t.Fatalf("no vectors: %v", err)
	}
	var keys *crypto.Keyring
	for _, v := range vectors {
		got, err := openVector(v, &keys)
		if err != nil {
			got = map[fault.Kind]string{fault.Damaged: "damaged", fault.Locked: "locked"}[fault.KindOf(err)]
		}
		if got != v.Want {
			t.Errorf("%s: got %q (%v), want %q", v.Name, got, err, v.Want)
		}
	}
}

func storeVectors(t *testing.T) {
	recovery := crypto.NewRecoveryKey()
	first := crypto.NewVault("first password", recovery)
	keys, err := first.NewEpoch("caf\u00e9", crypto.Change{})
	if err != nil {
		t.Fatal(err)
	}
	flip := func(data []byte, at int, mask byte) []byte {
		data = bytes.Clone(data)
		data[at] ^= mask
		return data
	}
	header, index := keys.Header().Bytes(), hex.EncodeToString(keys.Index("title", []byte("bank")))
	resummed := func(at int, mask byte) []byte {
		changed := flip(header, at, mask)[:len(header)-sha256.Size]
		sum := sha256.Sum256(changed)
		return append(changed, sum[:]...)
	}
	stream := func(name string, length, cut int, want string) vector {
		plain, sealed := bytes.Repeat([]byte{7}, length), make([]byte, crypto.SealedSize(int64(length)))
		s, err := crypto.SealStream(keys.Vault(), sealed, bytes.NewReader(plain), int64(length))
		if err != nil {
			t.Fatal(err)
		}
		if want == "" {
			want = hashText(plain)
		}
		return vector{name, "stream", hex.EncodeToString(s.Key[:]), sealed[:len(sealed)-cut], want}
	}
	record := keys.Seal(crypto.ForEntry, "revisions", []byte("id"), []byte("a record"))
	data, err := json.MarshalIndent([]vector{
		{"a header, with its password decomposed", "header", "cafe\u0301", header, index},
		{"the recovery key, as typed", "recovery", strings.ToLower(recovery.Text()), header, index},
		{"the password of the epoch before", "header", "first password", header, "locked"},
		{"a flipped bit", "header", "caf\u00e9", flip(header, 70, 1), "damaged"},
		{"two Argon2 passes", "header", "caf\u00e9", resummed(25, 1), "damaged"},
		{"four terabytes of Argon2 memory", "header", "caf\u00e9", resummed(26, 0xff), "damaged"},
		{"an altered duress slot", "header", "caf\u00e9", resummed(130, 1), "damaged"},
		{"a log object of the epoch before", "log", "", first.SealLog("log/", []byte("a batch")), "a batch"},
		{"a snapshot under a batch's name", "log", "", keys.SealLog("log/s", []byte("a snapshot")), "damaged"},
		{"a record", "record", "", record, "a record"},
		{"a record with a flipped bit", "record", "", flip(record, 20, 1), "damaged"},
		{"a record of another id", "record", "", keys.Seal(crypto.ForEntry, "revisions", []byte("other"), nil), "damaged"},
		stream("one byte", 1, 0, ""),
		stream("a segment and a byte", crypto.SegmentSize+1, 0, ""),
		stream("cut at a segment's edge", crypto.SegmentSize+1, 17, "damaged"),
	}, "", " ")
	if err != nil {
		t.Fatal(err)
	}
	f, err := os.OpenFile(vectorsFile, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err == nil {
		_, err = f.Write(append(data, '\n'))
		err = errors.Join(err, f.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
}
