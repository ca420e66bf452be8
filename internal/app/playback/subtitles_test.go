package playback

import "testing"

func TestWhichSubtitlesBelongToAFilm(t *testing.T) {
	series := []string{"Show E10", "Show E1.5", "Show E2"}
	for _, c := range []struct {
		file   string
		others []string
		label  string
		ok     bool
	}{
		{"Show E1.srt", series, "", true},
		{"show e1.pt-BR.forced.ASS", series, "pt-BR.forced", true},
		{"Show E1 - English.vtt", series, "English", true},
		{"Subs/Show E1.de.srt", series, "de", true},
		{"Subs/Show E1/2_English.srt", series, "2_English", true},
		{"Subs/English.srt", []string{"Show E1 Sample"}, "English", true},
		{"downloaded.srt", nil, "downloaded", true},
		{"Show E10.srt", series, "", false},
		{"Show E1.5.srt", series, "", false},
		{"Subs/English.srt", series, "", false},
		{"Subs/Show E2/English.srt", nil, "", false},
		{"Extras/Show E1.srt", nil, "", false},
	} {
		if label, ok := subtitleLabel(c.file, "Show E1", c.others); ok != c.ok || ok && label != c.label {
			t.Errorf("%s: %q, %v", c.file, label, ok)
		}
	}
}
