package medianames

import (
	"cmp"
	"path"
	"slices"
	"strings"
)

func (v *video) asExtra() (Guess, bool) {
	dir := v.dir.home()
	inExtras := dir.own == extras && !(v.name.explicit && Key(v.name.before) == Key(dir.name.text))
	if !inExtras && !re().extra.MatchString(v.stem) || v.name.explicit && !inExtras && !strings.Contains(strings.ToLower(v.stem), "sample") {
		return Guess{}, false
	}
	if inExtras && v.name.explicit && v.name.season == 0 {
		return Guess{}, false
	}
	g := blank(Extra)
	if g.Name, g.Folder = v.name.text, dir.path; inExtras {
		g.Folder = dir.parent.path
	}
	if strings.Contains(strings.ToLower(v.stem+"/"+dir.name.text), "sample") {
		g.Folder = "" // nobody wants to be offered it
	}
	return g, true
}

// isPrivate reports whether it looks like the user's own recording.
func (v *video) isPrivate() bool {
	n, dir := &v.name, v.dir.home()
	if v.camera {
		return !v.dir.disc || !dir.name.boxedYear && !dir.name.tagged || v.dir.shelf == private // a Blu-ray's files are numbers too
	}
	if n.explicit || n.imdb != "" || n.tmdb != 0 || n.tagged && n.year != 0 && n.date == "" {
		return false
	}
	if dir.shelf == private && dir.season == None {
		return true
	}
	if dir.shelf == shows || dir.season != None || n.tagged || n.grouped {
		return false
	}
	if n.date != "" {
		return true
	}
	if dir.shelf == films || n.boxedYear || dir.name.boxedYear || dir.name.tagged {
		return false
	}
	return v.dir.clips*2 >= len(v.dir.videos) && n.year == 0 && !v.matroska || isPersonal(n.text) && !v.passesForFilm() || isPersonal(dir.name.text)
}

// passesForFilm tells "Wedding Crashers 2005" from "Wedding in Rome 2005": it is written like a title,
// says more than the occasion, and has something else of a film.
func (v *video) passesForFilm() bool {
	words := strings.Fields(v.name.title)
	if v.name.year == 0 || !slices.ContainsFunc(words, func(w string) bool { return !isPersonal(w) }) ||
		slices.ContainsFunc(words, func(w string) bool { return w != upperFirst(w) || strings.HasSuffix(w, "'s") }) {
		return false
	}
	return v.matroska || v.dir.released*2 >= len(v.dir.videos) || strings.EqualFold(words[0], "baby") && !isPersonal(strings.Join(words[1:], " "))
}

func isPersonal(text string) bool { return suggests(text, personal) }

func suggests(text string, r role) bool {
	return slices.ContainsFunc(splitWords(text), func(w word) bool { return roles()[strings.TrimSuffix(w.text, "'s")] == r })
}

// leadingYear reads "1980 - The Shining".
func (v *video) leadingYear() (year int, title string, ok bool) {
	first, title, ok := strings.Cut(v.name.text, " - ")
	return number(first), title, ok && isYear(first) && v.name.year == 0
}

func (v *video) asFilm() Guess {
	n, dir, g := v.name, v.dir.home(), blank(Film)
	text := n.text
	// "Part 2" before the year is in the title, and so is one with no year and no folder of the film's own.
	if at := re().part.FindStringSubmatchIndex(text); at != nil {
		var before name
		if before.readTitle(text[:at[0]]); !strings.EqualFold(text[at[2]:at[3]], "part") || before.year != 0 || n.year == 0 && dir.name.year != 0 && Key(before.title) == Key(dir.name.title) {
			g.Part, text = number(text[at[4]:at[5]]), text[:at[0]]+" "+text[at[1]:]
		}
	}
	for _, s := range []string{path.Base(v.dir.path), v.stem} {
		if m := re().disc.FindStringSubmatch(s); m != nil && m[1] != "" {
			g.Part = number(m[1])
		}
	}
	if year, title, ok := v.leadingYear(); ok && v.dir.yearLed > 1 {
		n.readTitle(title)
		n.year = year
	} else if o := v.ordinal; o.marked && !o.worded && o.major == None && o.label != "" && (v.stem[0] == '0' || v.dir.runs[""] > 1 && strings.Contains(v.stem, " - ")) && !strings.HasPrefix(v.stem, "00") {
		n.readTitle(spaced(o.label))
	} else {
		n.readTitle(text)
	}
	tagged := n.tagged && (n.title != "" || dir.name.tagged) // "4K.mp4" says nothing of the folder that names it
	sameName := dir.names() && (Key(dir.name.title) == Key(n.title) || Key(dir.name.title) == Key(text))
	if sameName && dir.name.year != 0 || v.isNamedByFolder(&n) {
		n.title, n.year = dir.name.title, dir.name.year
		sameName = true
	} else if n.year == 0 && dir.shelf == films && isYear(dir.name.text) {
		n.year = number(dir.name.text)
	}
	g.Title, g.Year, g.IMDb, g.TMDB = cmp.Or(n.title, v.stem), n.year, n.imdb, n.tmdb
	if sameName {
		g.Folder, g.IMDb, g.TMDB = dir.path, cmp.Or(g.IMDb, dir.name.imdb), cmp.Or(g.TMDB, dir.name.tmdb)
	}
	doubtful := g.Year == 0 || isPersonal(g.Title) && !n.boxedYear && !dir.name.boxedYear && !dir.name.tagged
	g.Unsure = doubtful && !tagged && dir.shelf != films && g.IMDb == "" && g.TMDB == 0
	return g
}

// isNamedByFolder is for "Alien (1979)/movie.mkv", where the folder is one film's and says more than the file.
func (v *video) isNamedByFolder(n *name) bool {
	dir := v.dir.home()
	if !dir.names() {
		return false
	}
	if v.dir.disc || re().disc.MatchString(v.stem) || re().ripped.MatchString(v.stem) || slices.Contains([]string{"", "movie", "film", "video", "main", "feature"}, strings.ToLower(n.title)) {
		return true
	}
	if n.year != 0 || dir.name.year == 0 || !dir.name.boxedYear && !dir.name.tagged && dir.shelf != films {
		return false
	}
	features := 0
	for _, other := range dir.videos {
		if !re().extra.MatchString(other.stem) && !re().part.MatchString(other.name.text) {
			if features++; features > 1 {
				return false
			}
		}
	}
	return true
}
