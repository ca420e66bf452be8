package kinds_test

import (
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/formats/importers"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
)

const number = "4242424242424242"

func onePassword(category, fields string) string {
	return `{"accounts":[{"vaults":[{"attrs":{"name":"V"},"items":[{"categoryUuid":"` + category + `","overview":{"title":"T"},"details":{"sections":[{"fields":[` + fields + `]}]}}]}]}]}`
}

func proton(kind, content string) string {
	return `{"version":"1","vaults":{"a":{"name":"V","items":[{"data":{"type":"` + kind + `","metadata":{"name":"T"},"content":{` + content + `}}}]}}}`
}

func lastPass(note string) string {
	return "url,username,password,totp,extra,name,grouping,fav\nhttp://sn,,,,\"NoteType:" + note + "\nNotes:\",T,,0\n"
}

func read(t *testing.T, export string) *kinds.Form {
	t.Helper()
	result, err := importers.Read("export", []byte(export), importers.Options{})
	if err != nil {
		t.Fatal(err)
	}
	form := kinds.Read(&result.Records[0].Entry)
	if form == nil {
		t.Fatalf("no kind in %+v", result.Records[0].Entry)
	}
	return form
}

func values(form *kinds.Form, keys ...string) string {
	all := []string{string(form.Kind), form.Hint}
	for _, key := range keys {
		p, _ := form.Part(key)
		all = append(all, p.Value)
	}
	return strings.Join(all, "|")
}

func TestImportedCards(t *testing.T) {
	for source, export := range map[string]string{
		"Bitwarden": `{"encrypted":false,"items":[{"type":3,"name":"T","card":{"cardholderName":"A B","brand":"Visa","number":"` + number + `","expMonth":"4","expYear":"2031","code":"123"}}]}`,
		"1Password": onePassword("002", `{"id":"cardholder","title":"cardholder name","value":{"string":"A B"}},{"id":"ccnum","title":"number","value":{"creditCardNumber":"`+number+`"}},
			{"id":"cvv","title":"verification number","value":{"concealed":"123"}},{"id":"expiry","title":"expiry date","value":{"monthYear":203104}}`),
		"Dashlane":       "type,account_name,account_holder,cc_number,code,expiration_month,expiration_year,routing_number,account_number,country,issuing_bank\npayment_card,T,A B," + number + ",123,04,2031,,,US,\n",
		"NordPass":       "name,url,username,password,note,cardholdername,cardnumber,cvc,expirydate,zipcode,folder,type\nT,,,,,A B," + number + ",123,04/31,,,credit_card\n",
		"older NordPass": "name,url,username,password,note,cardholdername,cardnumber,cvc,expirydate,zipcode,folder\nT,,,,,A B," + number + ",123,04/2031,,\n",
		"Proton Pass":    proton("creditCard", `"cardholderName":"A B","cardType":0,"number":"`+number+`","verificationNumber":"123","expirationDate":"2031-04"`),
		"LastPass":       lastPass("Credit Card\nLanguage:en-US\nName on Card:A B\nType:Visa\nNumber:" + number + "\nSecurity Code:123\nStart Date:,\nExpiration Date:April,2031"),
	} {
		t.Run(source, func(t *testing.T) {
			if got, want := values(read(t, export), "holder", "number", "code"), "card|Visa •••• 4242 · 04/31|A B|"+number+"|123"; got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
}

func TestImportedIdentities(t *testing.T) {
	for source, export := range map[string]string{
		"Bitwarden": `{"encrypted":false,"items":[{"type":4,"name":"T","identity":{"firstName":"A","lastName":"B","address1":"1 High St","city":"Leeds","postalCode":"LS1"}}]}`,
		"1Password": onePassword("004", `{"id":"firstname","title":"first name","value":{"string":"A"}},{"id":"lastname","title":"last name","value":{"string":"B"}},
			{"id":"address","title":"address","value":{"address":{"street":"1 High St","city":"Leeds","zip":"LS1"}}}`),
		"Dashlane":    "type,title,first_name,middle_name,last_name,login,date_of_birth,item_name,address,city,zip\naddress,,A,,B,,,Home,1 High St,Leeds,LS1\n",
		"NordPass":    "name,url,username,password,note,cardholdername,cardnumber,cvc,expirydate,zipcode,full_name,address1,city,type\nT,,,,,,,,,LS1,A B,1 High St,Leeds,identity\n",
		"Proton Pass": proton("identity", `"fullName":"A B","streetAddress":"1 High St","zipOrPostalCode":"LS1","city":"Leeds"`),
		"LastPass":    lastPass("Address\nFirst Name:A\nLast Name:B\nUsername:ab\nAddress 1:1 High St\nCity / Town:Leeds\nZip / Postal Code:LS1"),
	} {
		t.Run(source, func(t *testing.T) {
			if got, want := values(read(t, export), "address", "city", "postal-code"), "identity|A B|1 High St|Leeds|LS1"; got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
}

func TestExpiryDates(t *testing.T) {
	for text, want := range map[string]string{
		"4/31": "04/31", "04 / 2031": "04/31", "2031-04": "04/31", "2031-04-30": "04/31", "0431": "04/31", "042031": "04/31", "203104": "04/31",
		"apr 31": "04/31", "June,2031": "06/31", "13/31": "", "2031": "", "soon": "", "": "", "April,": "",
	} {
		if got, _ := kinds.ParseExpiry(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestShortNumbersShowNoDigit(t *testing.T) {
	if got := kinds.Masked("12345678"); got != "••••" {
		t.Errorf("got %q", got)
	}
}
