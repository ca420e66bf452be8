package kinds

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
)

func (f *Form) describeCard() {
	written := cmp.Or(f.plain("expiry"), join("/", f.plain("month"), f.plain("year")))
	short, _ := ParseExpiry(written)
	f.Expiry = cmp.Or(short, written)
	number, _ := f.Part("number")
	f.Hint = join(" · ", join(" ", cmp.Or(network(digits(number.Value)), f.plain("brand")), Masked(number.Value)), short)
}

func digits(text string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, text)
}

// Masked hides all of a card's number but its last four digits, and those too if it has few others.
func Masked(number string) string {
	if d := digits(number); len(d) >= 12 {
		return "•••• " + d[len(d)-4:]
	} else if number != "" {
		return "••••"
	}
	return ""
}

// network names the scheme that a number's first digits belong to.
func network(number string) string {
	if len(number) < 12 {
		return ""
	}
	within := func(low, high string) bool { return number[:len(low)] >= low && number[:len(low)] <= high }
	switch {
	case within("4", "4"):
		return "Visa"
	case within("51", "55"), within("2221", "2720"):
		return "Mastercard"
	case within("34", "34"), within("37", "37"):
		return "Amex"
	case within("6011", "6011"), within("644", "659"):
		return "Discover"
	case within("3528", "3589"):
		return "JCB"
	}
	return ""
}

// Plausible reports whether a card's number has the length and the check digit of one.
func Plausible(number string) bool {
	d, sum := digits(number), 0
	for i := range len(d) {
		n := int(d[len(d)-1-i]-'0') << (i % 2)
		sum += n/10 + n%10
	}
	return len(d) >= 12 && len(d) <= 19 && sum%10 == 0
}

// ParseExpiry reads a month and a year as people and exports write them, and returns MM/YY.
func ParseExpiry(text string) (string, bool) {
	words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if len(words) == 1 && (len(words[0]) == 4 || len(words[0]) == 6) {
		cut := 2
		if len(words[0]) == 6 && strings.HasPrefix(words[0], "20") {
			cut = 4
		}
		words = []string{words[0][:cut], words[0][cut:]}
	}
	yearFirst := len(words) > 1 && len(words[0]) == 4 && digits(words[0]) == words[0]
	if len(words) != 2 && (len(words) != 3 || !yearFirst) {
		return "", false
	}
	if yearFirst {
		words[0], words[1] = words[1], words[0]
	}
	month, _ := strconv.Atoi(words[0])
	for _, layout := range []string{"January", "Jan"} {
		if t, err := time.Parse(layout, words[0]); err == nil {
			month = int(t.Month())
		}
	}
	year, err := strconv.Atoi(words[1])
	if err != nil || month < 1 || month > 12 || len(words[1]) != 2 && len(words[1]) != 4 {
		return "", false
	}
	return fmt.Sprintf("%02d/%02d", month, year%100), true
}
