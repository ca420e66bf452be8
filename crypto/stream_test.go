package crypto

import (
	"bytes"
	"crypto/sha256"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"
)

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func sealAll(src io.Reader, limit int) (Sealed, []byte) {
	dst := make([]byte, SealedSize(int64(limit)))
	s := must(SealStream(VaultID{}, dst, src, int64(limit)))
	return s, dst[:SealedSize(s.Length)]
}

func openAll(s Stream, sealed []byte) (plain []byte, err error) {
	segments := slices.Collect(slices.Chunk(sealed, SealedSegmentSize))
	for i := 0; i < len(segments) && err == nil; i++ {
		plain, err = s.Open(plain, segments[i], int64(i), i == len(segments)-1)
	}
	return plain, err
}

func TestStreamAroundSegmentEdges(t *testing.T) {
	edges := []int{0, 1, SegmentSize - 1, SegmentSize, SegmentSize + 1, 2*SegmentSize - 1, 2 * SegmentSize, 2*SegmentSize + 1}
	for _, length := range edges {
		for _, limit := range edges {
			for _, reader := range []func(io.Reader) io.Reader{iotest.HalfReader, iotest.DataErrReader} {
				data := noise(length)
				s, sealed := sealAll(reader(bytes.NewReader(data)), limit)
				data = data[:min(length, limit)]
				plain, err := openAll(NewStream(VaultID{}, s.Key), sealed)
				if err != nil || !bytes.Equal(plain, data) || s.Length != int64(len(data)) || s.Hash != sha256.Sum256(data) {
					t.Fatalf("%d bytes with a limit of %d: %v", length, limit, err)
				}
			}
		}
	}
}

func TestStreamRefusesAnyChange(t *testing.T) {
	const size, step = 3 * SegmentSize, SealedSegmentSize
	s, sealed := sealAll(bytes.NewReader(noise(size)), size)
	again, other := sealAll(bytes.NewReader(noise(size)), size)
	if again.Key == s.Key {
		t.Fatal("two sealings share a key")
	}
	for name, changed := range map[string][]byte{
		"cut at an edge":   sealed[:2*step],
		"cut by a byte":    sealed[:len(sealed)-1],
		"without a start":  sealed[step:],
		"reordered":        slices.Concat(sealed[step:2*step], sealed[:step], sealed[2*step:]),
		"extended":         slices.Concat(sealed, sealed[2*step:]),
		"mixed with other": slices.Concat(other[:step], sealed[step:]),
		"flipped":          slices.Concat(sealed[:step], []byte{^sealed[step]}, sealed[step+1:]),
	} {
		if _, err := openAll(NewStream(VaultID{}, s.Key), changed); !IsAuthFailure(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
	expectError(t, errOf(openAll(NewStream(VaultID{1}, s.Key), sealed)), errAuth)
}

func TestSourceThatBreaksOffIsNoEnd(t *testing.T) {
	src := io.MultiReader(bytes.NewReader(noise(10)), iotest.ErrReader(io.ErrUnexpectedEOF))
	expectError(t, errOf(SealStream(VaultID{}, make([]byte, SealedSize(20)), src, 20)), io.ErrUnexpectedEOF)
}

func FuzzStream(f *testing.F) {
	f.Add([]byte("x"), uint32(0), uint32(0))
	f.Add(noise(100), uint32(SegmentSize), uint32(SealedSegmentSize))
	f.Fuzz(func(t *testing.T, tail []byte, length, cut uint32) {
		data := append(noise(int(length%(3*SegmentSize))+1), tail...)
		s, sealed := sealAll(bytes.NewReader(data), len(data))
		stream := NewStream(VaultID{}, s.Key)
		if plain, err := openAll(stream, sealed); err != nil || !bytes.Equal(plain, data) {
			t.Fatal("the stream does not come back:", err)
		}
		changed := slices.Concat(sealed[:int(cut)%len(sealed)], tail)
		if _, err := openAll(stream, changed); err == nil && len(changed) > 0 && !bytes.Equal(changed, sealed) {
			t.Fatal("a changed stream opens")
		}
	})
}
