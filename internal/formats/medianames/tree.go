package medianames

import (
	"path"
	"strings"
)

// tree is the videos in their folders, with each name read once.
type tree struct {
	folders map[string]*folder
	videos  []*video
}

type folder struct {
	path     string
	parent   *folder // nil at the top
	children []*folder
	videos   []*video

	name    name // without its season
	ordinal ordinal
	season  int
	own     shelf // what its own name says
	shelf   shelf // what the nearest name that says anything does
	disc    bool  // such as CD1 or VIDEO_TS, which belongs to the folder above

	isCourse bool
	rank     int            // its place among modules that have no numbers
	released int            // how many of its videos are named as only a film is
	clips    int            // how many of its videos a camera has named
	runs     map[string]int // how many of its videos have each text before a number
	yearLed  int            // how many begin with a year and a dash
}

type video struct {
	dir          *folder
	stem         string
	name         name
	ordinal      ordinal
	camera, junk bool
	matroska     bool // which no phone or camera writes
}

func newTree(paths []string) *tree {
	top := &folder{own: mixed, season: None, ordinal: ordinal{number: None}, runs: map[string]int{}}
	t := &tree{folders: map[string]*folder{"": top}}
	for _, p := range paths {
		v := &video{dir: t.folder(Dir(p)), stem: Stem(p), matroska: strings.EqualFold(path.Ext(p), ".mkv")}
		v.junk = strings.HasPrefix(v.stem, "._") || strings.Contains(p, "@eaDir/") || strings.Contains(p, "__MACOSX/")
		if t.videos = append(t.videos, v); v.junk {
			v.name.numbering = numbering{season: None, episode: None}
			continue
		}
		v.name, v.camera = readName(v.stem), re().camera.MatchString(v.stem)
		v.camera = v.camera && !v.name.boxedYear && !v.name.explicit
		if v.ordinal = (ordinal{major: None, number: None}); !v.name.explicit {
			v.ordinal = readOrdinal(v.stem)
		}
		v.dir.videos = append(v.dir.videos, v)
		if _, _, ok := v.leadingYear(); ok {
			v.dir.yearLed++
		}
		if v.name.boxedYear || v.name.tagged && v.name.year != 0 {
			v.dir.released++
		}
		if v.camera {
			v.dir.clips++
		} else if v.name.episode != None && !v.name.explicit {
			v.dir.runs[Key(v.name.before)]++
		}
	}
	return t
}

func (t *tree) folder(p string) *folder {
	if f := t.folders[p]; f != nil {
		return f
	}
	base := path.Base(p)
	f := &folder{path: p, parent: t.folder(Dir(p)), name: readName(base), ordinal: readOrdinal(base), runs: map[string]int{}}
	t.folders[p], f.parent.children = f, append(f.parent.children, f)
	f.own, f.shelf, f.disc = shelves()[strings.ToLower(f.name.text)], f.parent.shelf, re().disc.MatchString(base)
	if f.own >= films && f.own <= private {
		f.shelf = f.own
	}
	var before string
	if f.season, before = cutSeason(f.name.text); f.name.explicit {
		f.season, before = f.name.season, f.name.before
	} else if f.own == specials {
		f.season, before = 0, ""
	}
	if f.season != None {
		f.name.readTitle(before)
	}
	return f
}

// home returns the folder itself, or for a disc's the one that holds the discs.
func (f *folder) home() *folder {
	for f.disc {
		f = f.parent
	}
	return f
}

// names reports whether the folder's name can be a title.
func (f *folder) names() bool { return f.own == noShelf && f.name.title != "" }
