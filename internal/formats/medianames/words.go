package medianames

import (
	"regexp"
	"strings"
	"sync"
)

const (
	seasonWords  = `season|series|saison|staffel|temporada|stagione|seizoen|sezon|säsong|sæson|sesong|kausi|évad|сезон|시즌|シーズン`
	episodeWords = `episode|épisode|episodio|episódio|folge|cap[ií]tulo|aflevering|odcinek|avsnitt|afsnit|jakso|bölüm|серия|эпизод|ep`
	lessonWords  = `lesson|lecture|lec|lektion|leçon|lección|leccion|lezione|aula|clase|class|vorlesung|урок|лекция`
	moduleWords  = `section|module|chapter|week|unit|part|day|level|kapitel|abschnitt|chapitre|m[oó]dulo|secci[oó]n|semana|модуль|раздел`
	// Go's \b knows only ASCII.
	start = `(?:^|[^\pL\d])`
	end   = `(?:$|[^\pL\d])`
)

// patterns are compiled on first use, so that other commands do not pay for them.
type patterns struct {
	imdb, tmdb, note, site, group, boxed, initials                  *regexp.Regexp
	marked, crossed, spelt, dated, lone, loneAfter, dashed, counted *regexp.Regexp
	glued, bare                                                     *regexp.Regexp
	season, seasonAfter, part, disc, ripped                         *regexp.Regexp
	leading, lesson, module, provider                               *regexp.Regexp
	camera, extra                                                   *regexp.Regexp
}

var re = sync.OnceValue(func() *patterns {
	c := func(pattern string) *regexp.Regexp { return regexp.MustCompile(`(?i)` + pattern) }
	return &patterns{
		imdb:     c(`[\[{(]?(?:imdb(?:id)?[-= ])?(tt\d{7,8})[\]})]?`),
		tmdb:     c(`[\[{(]tmdb(?:id)?[-= ](\d{1,8})[\]})]`),
		note:     c(`[\[{](?:tvdb|anidb|edition)[^\]}]*[\]}]`),
		site:     c(`^www\.\S+\s+-\s+`),
		group:    c(`^[\[【][^\]】]*[\]】][ _.-]*`),
		boxed:    c(`^\[([^\]]+)\] ?\[(\d{1,3})(?:v\d)?\]`),
		initials: regexp.MustCompile(`(?:^| )(?:[A-Z] ){2,}`),

		marked:    c(start + `[st](\d{1,4})[ .x-]{0,3}ep? ?(\d{1,4})(?:(?:[ -]?(?:s\d+)?e|-)(\d{1,3}))*(?:[a-d]|v\d)?` + end),
		crossed:   c(start + `s?(\d{1,2})x(\d{2,3})(?:(?:-\d{1,2}x|[x-])(\d{2,3}))*` + end),
		spelt:     c(start + `(?:` + seasonWords + `) ?(\d{1,2})[ ,.-]*(?:` + episodeWords + `|e)\.? ?(\d{1,4})()` + end),
		glued:     c(start + `s[o0]?(\d{1,2})e(\d\d)()(?:$|\D)`),
		bare:      c(start + `s(\d\d)[ .](\d\d)()` + end),
		dated:     c(start + `((?:19|20)\d\d)[ .-](0[1-9]|1[0-2])[ .-]([0-3]\d)` + end),
		lone:      c(`(?:` + start + `(?:(?:` + episodeWords + `)\.? ?|e)|第)(\d{1,4})(?:v\d)?(?:[集話话]|` + end + `)`),
		loneAfter: c(start + `(\d{1,3})(?:\.? ?(?:серия|bölüm|화)| ?of ?\d{1,2})` + end),
		dashed:    c(` [-–] (\d{1,4})(?:v\d)?(?:-\d{2,4})?(?: end)?(?:$| [-–] | ?[\[(])`),
		counted:   c(`(?:^|[ #-])(\d{1,4})(?:v\d)?(?:$|[ .)-])`),

		season:      c(`(?:` + start + `(?:(?:` + seasonWords + `)[ .-]?(\d{1,4}|one|two|three|four|five|six|seven|eight|nine|ten)|s(\d{1,2}))` + end + `|第(\d{1,2})[季期])`),
		seasonAfter: c(start + `(\d{1,2})(?:st|nd|rd|th|[ªºa.])? ?(?:` + seasonWords + `)(?:$| ?[-(\[])`),
		part:        c(`[ (\[-]+(cd|dvd|dis[ck]|part|pt) ?(\d)(?: ?of ?\d)?` + end),
		disc:        c(`^(?:(?:cd|dvd|dis[ck])[ _-]?(\d{1,2})|video_ts|bdmv|stream)$`),
		ripped:      c(`^(?:title(?:_t)?|[a-z]\d_t)\d\d$`),

		leading:  c(`^[#\[(]?(\d{1,4})(?:[._-](\d{1,3}))?(?:$|[\])]?[ ._)\]:、–-]+)`),
		lesson:   c(start + `(?:` + lessonWords + `)[ _.#-]*(\d{1,3})(?:$|[ _.:–-]+)`),
		module:   c(`^(?:` + moduleWords + `)[ _.-]*(\d{1,3})(?:$|[ _.:–-]+)`),
		provider: c(`^(?:udemy|coursera|pluralsight|lynda|linkedin learning|skillshare|masterclass|frontend masters|domestika|edx) ?[-–:] ?`),

		camera: c(`^(?:(?:img|vid|mvi|mov|dsc[fn]?|pxl|dji|gopr|mah|maq|sam|pict|cimg|imgp|wp|win|trim|rpreplay_final|gmt|lrv|video|clip|fullsizerender)[_-]?e?\d{4}` +
			`|g[xhpls]\d{6}|[cp]\d{4}(?:\d{3})?$|m2u\d{5}|\d{5}$|\d{10}|(?:19|20)\d\d[01]\d[0-3]\d|\d{4}-\d\d-\d\d[ _t]+(?:at )?\d\d?[.:_h-]?\d\d` +
			`|[0-9a-f]{8}-[0-9a-f]{4}-|whatsapp (?:video|gif)|signal-\d|snapchat-\d|zoom_\d|screen[ _-]?(?:recording|recorder|cast|record)|bildschirmaufnahme|recording[ _-]?\d)`),
		extra: c(`(?:^sample(?:$|-)|(?:^|[ ._(\[-])(?:sample|trailer|teaser)[ _-]?\d?[)\]]?$|(?:\d{4}\)?|official)[ ._-]+(?:sample|trailer|teaser)` + end +
			`|\S-(?:featurette|behindthescenes|deleted|deletedscene|interview|extra)$|[ _]nc(?:op|ed) ?\d*` + end + `)`),
	}
})

// role is what a word in a name says.
type role uint8

const (
	plain    role = iota
	tag           // it is in no title, so the title has ended
	edition       // it is dropped from the end of a title
	weakTag       // likewise, but only before a tag
	taught        // it suggests a course
	personal      // it suggests a home video
)

func index[T comparable](lists map[T]string, separator string) map[string]T {
	out := map[string]T{}
	for value, list := range lists {
		for word := range strings.SplitSeq(list, separator) {
			out[word] = value
		}
	}
	return out
}

var roles = sync.OnceValue(func() map[string]role {
	return index(map[role]string{
		tag: "360p 480p 480i 540p 576p 720p 1080p 1080i 1440p 2160p 4k uhd 1280x720 1920x1080 3840x2160 bluray blu-ray bdrip brrip bdremux remux " +
			"webrip web-dl webdl web-dlrip hdtv pdtv hdrip dvdrip dvdscr dvd5 dvd9 tvrip vhsrip hdcam hdts x264 x265 h264 h265 hevc xvid divx av1 " +
			"10bit hdr hdr10 aac ac3 eac3 dts truehd vostfr truefrench amzn dsnp hmax",
		edition: "unrated remastered repack imax uncut criterion theatrical extended",
		weakTag: "proper limited internal multi dual dl web dvd bd hd nf complete dubbed subbed german french italian spanish korean japanese chinese hindi ita eng rus",
		taught:  "course tutorial tutorials bootcamp masterclass udemy coursera lessons lectures training kurs curso",
		personal: "birthday bday wedding holiday holidays vacation honeymoon christmas xmas graduation christening baptism anniversary recital " +
			"mom mum dad grandma grandpa baby family trip party meeting geburtstag hochzeit urlaub vacances noces anniversaire cumpleaños boda vacaciones untitled",
	}, " ")
})

var stages = sync.OnceValue(func() map[string]stage {
	return index(map[stage]string{
		opening:      "intro,introduction,welcome,overview,getting started,setup,einführung,introducción,введение",
		basics:       "basics,the basics,fundamentals,foundations,beginner,beginners,grundlagen",
		intermediate: "intermediate",
		advanced:     "advanced,advanced topics",
		closing:      "conclusion,wrap up,wrapping up,summary,outro,next steps,final project",
	}, ",")
})

// shelf is what a folder's name says of all that is in it.
type shelf uint8

const (
	noShelf shelf = iota
	mixed         // it names no title
	films
	shows
	courses
	private
	extras
	specials
)

var shelves = sync.OnceValue(func() map[string]shelf {
	return index(map[shelf]string{
		mixed:    "videos,video,my videos,media,downloads,download,torrents,incoming,complete,completed,new,misc,stuff,library,plex,jellyfin,desktop,documents,backup,kids,documentaries,new folder",
		films:    "movies,movie,films,film,filme,filmes,películas,peliculas,cinema,фильмы,кино,电影,映画,4k movies,kids movies,anime movies",
		shows:    "tv,tv shows,tvshows,tv series,shows,series,séries,serien,serie,serie tv,television,anime,cartoons,dramas,сериалы,电视剧",
		courses:  "courses,tutorials,lectures,training,udemy,coursera,pluralsight,kurse,cursos,cours,corsi,курсы",
		private:  "dcim,camera,camera roll,camera uploads,photos,pictures,fotos,google photos,home videos,home video,home movies,family,family videos,personal,gopro,dashcam,avchd,whatsapp,whatsapp video,screen recordings,recordings,zoom",
		extras:   "extras,extra,sample,samples,trailers,trailer,featurettes,behind the scenes,deleted scenes,interviews,bonus,bonus features,special features",
		specials: "specials,special,ova,ovas,especiales",
	}, ",")
})
