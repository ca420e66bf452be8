package medianames

import (
	"cmp"
	"strings"
)

func (v *video) isEpisode() bool {
	n, dir := &v.name, v.dir.home()
	inSeries := dir.shelf == shows && dir.names()
	switch {
	case n.explicit, dir.name.explicit:
		return true
	case dir.season > 0:
		// "Open Season 2 (2008)" is a film.
		return dir.name.title == "" || dir.shelf != films && (n.year == 0 || n.text != dir.name.text)
	case dir.season == 0:
		return dir.parent.names() && dir.shelf != films
	case n.date != "":
		return dir.shelf == shows || n.before != "" && n.tagged
	case n.episode == None:
		return inSeries && n.year == 0 && dir.runs[""] > 0
	}
	// In "Star Wars Episode 1 (1999)" and "Apollo 13 (1995)" the year comes after the number.
	var series name
	if series.readTitle(n.before); n.year != 0 && series.year == 0 && !(n.padded && (n.grouped || inSeries || n.worded)) {
		return false
	}
	run := dir.runs[Key(n.before)]
	switch {
	case dir.shelf == films:
		return n.before != "" && n.padded && run > 1 && (n.worded || n.dashed)
	case n.worded, n.season != None, n.dashed && (n.grouped || n.padded || run > 1), n.grouped && (n.padded || run > 1):
		return true
	case inSeries:
		return run > 1 || n.padded || n.dashed || n.episode > 9 && Key(n.before) == Key(dir.name.title)
	case n.before == "":
		return false
	}
	return v.isPacked() || run > 1 && n.padded || run > 5
}

// isPacked reports whether the number is a season and an episode in one, as in "lost.305.hdtv".
func (v *video) isPacked() bool {
	n := &v.name
	if n.explicit || n.episode < 101 || n.episode%100 == 0 {
		return false
	}
	if season := v.dir.home().season; season != None {
		return n.episode/100 == season
	}
	return !n.grouped && !n.dashed && !n.worded && n.episode < 1000 && n.episode%100 < 30 && strings.Contains(strings.ToLower(n.text), "dtv")
}

func (v *video) asEpisode() Guess {
	dir := v.dir.home()
	if dir.own == extras && dir.parent.season != None {
		dir = dir.parent
	}
	n := v.name
	if dir.name.explicit && !n.explicit {
		n = dir.name
	}
	series, folder := seriesOf(&n, dir)
	// A title's own number, as in "24 - 05" or "Babylon 5 03", is not the episode's.
	if rest, ok := strings.CutPrefix(n.text, series.title+" "); ok && !n.explicit && n.date == "" && len(n.before) < len(series.title) && len(dir.runs) > 0 {
		if again := readName(strings.TrimLeft(rest, "- ")); again.episode != None {
			n.numbering = again.numbering
		}
	}
	g := Guess{
		Kind: Episode, Title: cmp.Or(series.title, n.title, v.stem), Year: series.year, Folder: folder, IMDb: series.imdb, TMDB: series.tmdb,
		Season: n.season, Episode: n.episode, LastEpisode: n.last, Date: n.date,
	}
	if g.Season == None {
		g.Season = dir.season
	}
	if (&video{dir: dir, name: n}).isPacked() {
		g.Season, g.Episode = n.episode/100, n.episode%100
	}
	if g.Season == None {
		g.Season, g.Absolute = 1, true
	}
	if n.episode == None && n.date == "" {
		n.after = n.text
	}
	rest, _, tagged := beforeTags(n.after)
	if g.Name = tidy(strings.TrimLeft(rest, ".)] "), tagged); roles()[strings.ToLower(g.Name)] == weakTag || roles()[strings.ToLower(g.Name)] == edition || strings.HasPrefix(g.Name, "[") {
		g.Name = ""
	}
	return g
}

// seriesOf prefers the folder's name, which is the same for all episodes and more often has the year.
func seriesOf(n *name, dir *folder) (series name, path string) {
	series.readTitle(n.before)
	if n.episode == None && n.date == "" {
		series = name{}
	}
	series.imdb, series.tmdb = n.imdb, n.tmdb
	bare := false // a folder such as "Season 1" is always inside its series'
	for f := dir; f.parent != nil; f = f.parent {
		switch {
		case f.names() && !(f.season == None && isYear(f.name.text) && n.date != ""):
			own, its := Key(series.title), Key(f.name.title)
			if own != "" && !bare && own != its && (dir.season == None || f != dir || n.explicit) {
				return series, path
			}
			series.title, series.year, path = f.name.title, cmp.Or(f.name.year, series.year), f.path
			series.imdb, series.tmdb = cmp.Or(f.name.imdb, series.imdb), cmp.Or(f.name.tmdb, series.tmdb)
			bare = false
		case f.season == None && !isYear(f.name.text):
			return series, path
		default:
			bare = true
		}
		if f.season == None && !bare {
			break
		}
	}
	return series, path
}
