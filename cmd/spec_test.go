//go:build unix

package cmd_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func (r *specReader) hasMet(parts ...string) {
	r.t.Helper()
	if unmet := slices.DeleteFunc(slices.Clone(parts), func(part string) bool { return r.met[part] }); len(unmet) > 0 {
		r.t.Errorf("the vault had none of these: %q", unmet)
	}
}

func (r *specReader) holds(v specVault, files map[string][]byte) {
	r.t.Helper()
	for path, data := range files {
		c := v.entries[path].content
		r.want(c != nil && !v.entries[path].trashed && bytes.Equal(r.read(v, c), data), "%s is missing or differs", path)
	}
}

func TestStoredVaultsFollowTheSpecification(t *testing.T) {
	ofBoth := []string{"snapshot", "purge", "relocation", "note of a move", "several segments"}
	ofFormat2 := []string{
		"compressed batch", "kept batch", "batch about files", "state", "omitted extents", "forgotten version", "one frame", "several frames",
		"shared block", "relocation out of a shared block", "hole", "permission bits", "digest of another cut", "file store", "unsent file",
	}
	vaults := map[string]struct {
		epochs          int
		features, parts []string
	}{
		"1":      {3, nil, ofBoth},
		"1-to-2": {4, []string{"format 2"}, slices.Concat(ofBoth, ofFormat2)},
		"2":      {3, []string{"format 2", "piece digests"}, slices.Concat(ofBoth, ofFormat2, []string{"cut by content"})},

		"2-media": {3, []string{"format 2", "piece digests"}, []string{"preview", "correction"}},
	}
	for _, dir := range storedVaults(t) {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			t.Parallel()
			r, want := openBySpec(t, dir), vaults[filepath.Base(dir)]
			r.want(len(r.epochs) == want.epochs && slices.Equal(r.features, want.features), "it has %d epochs and the features %q", len(r.epochs), r.features)
			recoveryKey, err := os.ReadFile(filepath.Join(dir, "recovery-key"))
			check(t, err)
			r.want(bytes.Equal(r.recover(string(recoveryKey)), r.epochs[len(r.epochs)-1]), "the recovery slot holds another key")

			logs := r.logs("remote")
			all, restored, home := r.apply(recordsOf(logs)), r.apply(recordsOf(r.fromSnapshot(logs))), r.apply(r.home())
			r.holds(home, map[string][]byte{"waiting.txt": []byte("unsent")})
			delete(home.entries, "waiting.txt")
			for _, v := range []specVault{all, restored, home} {
				r.want(reflect.DeepEqual(v.entries, all.entries) && reflect.DeepEqual(v.states, all.states), "the log, its snapshot and the home folder disagree")
				if r.holdsStoredEntries(v); len(r.features) > 0 {
					r.holdsFormat2(v)
				}
			}
			r.logs("old")
			r.hasMet(want.parts...)
		})
	}
}

func (r *specReader) holdsStoredEntries(v specVault) {
	cafe := v.entries["Café"].fields
	r.want(v.entries["Note"].fields["notes"] == storedNote && cafe["field:pin"] == "s8642" && cafe["expiry"] == "30", "the entries' fields differ")
	r.want(v.entries["Trashed"].trashed && v.entries["tree/purged.bin"].content == nil, "a deleted or a purged entry is there")
	r.want(v.entries["tree/link"].content.Stat.Target == "data.bin" && v.entries["tree/run.sh"].content.Stat.Executable, "a link or a program differs")
	r.holds(v, map[string][]byte{"tree/data.bin": storedFile(), "tree/empty": nil, "tree/link": nil, "tree/folder": nil})
}

func (r *specReader) holdsFormat2(v specVault) {
	r.holds(v, format2Files())
	r.want(v.entries["two/renamed.img"].content.Stat.Mode == 0x8000|0o640, "the permission bits differ")
	old := v.entries["two/draft.txt"].versions[1]
	r.want(old.Omitted && old.digest() == r.digest(old.Stat, forgottenFile()), "the forgotten version is %+v", old)
	r.holdsPreviews(v)
	damage := 0
	for _, s := range v.states {
		if strings.HasPrefix(s.Kind, "library-") {
			r.met["correction"] = json.Valid([]byte(s.Value))
			continue
		}
		damage++
		r.want(s.Kind == "damage" && s.Generation == 2 && s.Value == "" && r.data["data/"+hex.EncodeToString([]byte(s.Object))] != nil, "the state is %+v", s)
	}
	r.want(damage == 1, "there are %d states of damage", damage)
}

func (r *specReader) holdsPreviews(v specVault) {
	for title, e := range v.entries {
		if strings.HasPrefix(title, "/previews/") && strings.HasSuffix(title, "/thumbnail/"+hex.EncodeToString([]byte(v.entries["media/photo.jpg"].content.digest()[:12]))) {
			r.met["preview"] = bytes.HasPrefix(r.read(v, e.content), []byte("\xff\xd8")) && e.content.Stat.Seconds == 1e9
		}
	}
}

// A piece is divided only at the end of a full object, which is too large to store here.
func TestLargeFilesFollowTheSpecification(t *testing.T) {
	t.Parallel()
	m := unlocked(t, "--remote", "remote")
	files := map[string][]byte{"content.bin": noise(1, 22<<20), "fixed.bin": noise(2, 23<<20)}
	for part := range slices.Chunk(files["fixed.bin"][19<<20:], 256) { // the first object ends in what compresses by half
		clear(part[:128])
	}
	m.run("upload", m.write("content.bin", files["content.bin"]))
	m.run("settings", "--pieces", "fixed")
	m.run("upload", m.write("fixed.bin", files["fixed.bin"]))

	r := openBySpec(t, m.dir)
	v := r.apply(recordsOf(r.logs("remote")))
	r.holds(v, files)
	r.want(v.entries["content.bin"].content.Sum == "" && v.entries["fixed.bin"].content.Extents[0].Length == 512<<10, "a file was stored by another cut")
	r.hasMet("cut by content", "divided piece", "piece divided between frames", "digest of another cut")
}
