package subtitles

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func describe(cues []Cue) string {
	var parts []string
	for _, c := range cues {
		text := fmt.Sprintf("%g-%g ", c.Start, c.End)
		if c.Top {
			text += "^"
		}
		for _, s := range c.Spans {
			switch {
			case s.Italic:
				text += "_" + s.Text + "_"
			case s.Bold:
				text += "*" + s.Text + "*"
			default:
				text += s.Text
			}
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "|")
}

func TestParse(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"SRT from Windows", "\ufeff1\r\n00:00:01,500 --> 00:00:02,000\r\n<i>One</i>\r\ntwo\r\n\r\n2\r\n01:00:00,000 --> 01:00:01,000 X1:1\r\n{\\an8}<font color=red>3 < 4</font>\r\n", "1.5-2 _One_\ntwo|3600-3601 ^3 < 4"},
		{"no empty lines, out of order", "1\n0:0:5.0-->0:0:6.0\nB\n2\n00:00:01:000 --> 00:00:02:000\nA", "1-2 A|5-6 B"},
		{"old Mac", "1\r00:00:01,000 --> 00:00:02,000\r1984\r\r", "1-2 1984"},
		{"bad times", "1\n00:00:02,000 --> 00:00:01,000\nA\n\n2\nNaN:00 --> 00:09\nB\n", ""},
		{"WebVTT", "WEBVTT\n\nNOTE a note\n\nintro\n00:01.000 --> 00:02.000 line:0\n<v Ann><b>Fish</b> &amp; <00:01.500>chips\n", "1-2 ^*Fish* & chips"},
		{"ASS", "[V4+ Styles]\nFormat: Name, Italic, Alignment\nStyle: Sign,-1,8\n[Events]\nFormat: Layer, Start, End, Style, Text\n" +
			"Dialogue: 0,0:00:01.25,0:00:02.00,Default,{note}Yes, {\\i1\\fs20}no{\\i0}\\Nmaybe\nComment: 0,0:00:01.00,0:00:02.00,Default,hidden\n" +
			"Dialogue: 0,0:00:03.00,0:00:04.00,Sign,Exit\nDialogue: 0,0:00:03.00,0:00:04.00,Sign,{\\p1}m 0 0 l 9 9\n", "1.25-2 Yes, _no_\nmaybe|3-4 ^_Exit_"},
	} {
		if got := describe(Parse(c.text)); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestDecodeGuesses(t *testing.T) {
	const (
		russian = "Мы выходим в море на рассвете.\nЯ не знаю, что он тебе сказал, но это неправда.\nПочему ты не пришёл вчера вечером?"
		polish  = "Nie wiem, co ci powiedział, ale to się nie stało.\nDlaczego nie przyszedłeś wczoraj? Proszę, powiedz mi prawdę.\nWszystko będzie dobrze, jeśli się pośpieszymy."
	)
	for _, c := range []struct{ encoding, language, text string }{
		{"UTF-8", "ru", russian}, {"UTF-16LE", "", russian}, {"UTF-16BE", "", russian}, {"Windows-1251", "", russian}, {"KOI8-R", "ru", russian},
		{"Windows-1250", "", polish}, {"ISO-8859-2", "pl", polish}, {"Windows-1251", "en", russian},
		{"Windows-1252", "", "Je ne sais pas ce qu’il t’a dit, mais ce n’était pas vrai.\nOù est passé le garçon de la pièce à côté ?"},
		{"Windows-1252", "", "Café"},
		{"Windows-1253", "", "Δεν ξέρω τι σου είπε, αλλά δεν είναι αλήθεια.\nΓιατί δεν ήρθες στο σπίτι χθες το βράδυ;"},
		{"Windows-1254", "", "Sana ne söylediğini bilmiyorum ama bu doğru değil.\nDün akşam neden gelmedin? Bir şey için buradayım."},
		{"Windows-1255", "", "אני לא יודע מה הוא אמר לך, אבל זה לא נכון.\nלמה לא באת אל הבית אתמול בערב?"},
		{"Windows-1256", "", "لا أعرف ما الذي قاله لك، لكن هذا ليس صحيحا.\nلماذا لم تأت إلى المنزل في الليلة الماضية؟"},
		{"Windows-874", "th", "ฉันไม่รู้ว่าเขาบอกอะไรคุณ"},
		{"GBK", "", "我不知道他对你说了什么，但那不是真的。\n你昨天晚上为什么没有来？我们在这里等了一个小时。"},
		{"Big5", "", "我不知道他對你說了什麼，但那不是真的。\n你昨天晚上為什麼沒有來？我們在這裡等了一個小時。"},
		{"Shift_JIS", "", "彼が何を言ったのか知らないけど、それは本当じゃない。\nどうして昨日の夜は来なかったの？"},
		{"EUC-KR", "", "그가 너에게 무슨 말을 했는지 모르지만 그것은 사실이 아니다.\n어제 저녁에는 왜 오지 않았어요?"},
	} {
		all := Encodings()
		want := "1\n00:00:01,000 --> 00:00:02,000\n" + c.text + "\n"
		data, err := all[slices.IndexFunc(all, func(e Encoding) bool { return e.Name == c.encoding })].codec.NewEncoder().Bytes([]byte(want))
		if err != nil {
			t.Fatal(c.encoding, err)
		}
		if got, used, err := Decode(data, "", c.language); got != want {
			t.Errorf("%s was read as %s: %v", c.encoding, used, err)
		}
	}
	if _, _, err := Decode(nil, "Morse", ""); err == nil {
		t.Error("an unknown encoding was accepted")
	}
}

func TestLanguage(t *testing.T) {
	for label, want := range map[string]string{"eng.forced": "en", "2_French": "fr", "pt-BR": "pt", "en.hi": "en", "und": "", "": ""} {
		if got := Language(label); got != want {
			t.Errorf("%q: got %q", label, got)
		}
	}
}
