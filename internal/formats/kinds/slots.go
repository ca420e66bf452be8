package kinds

const (
	secret = 1 << iota
	rare   // shown only where an import has filled it
)

// slot is a part of a form, with the names that other programs give it, as simple leaves them.
type slot struct {
	key, label string
	flags      int
	names      string
}

func slots(k Kind) []slot {
	switch k {
	case Card:
		return []slot{
			{"holder", "Cardholder name", 0, "cardholder nameoncard accountholder owner"},
			{"number", "Card number", secret, "number ccnumber ccnum"},
			{"expiry", "Expiry date", 0, "expiry expirationdate expiration"},
			{"month", "Expiry month", rare, "expmonth expirationmonth expiremonth"},
			{"year", "Expiry year", rare, "expyear expirationyear expireyear"},
			{"code", "Security code", secret, "code cvv cvc verificationnumber"},
			{"pin", "PIN", secret, ""},
			{"brand", "Brand", rare, "type"},
			{"bank", "Bank", rare, "issuingbank"},
		}
	case Identity:
		return []slot{
			{"full-name", "Full name", rare, ""},
			{"first-name", "First name", 0, ""},
			{"middle-name", "Middle name", rare, "initial"},
			{"last-name", "Last name", 0, ""},
			{"birth", "Date of birth", 0, "birthdate birthday"},
			{"company", "Company", 0, "organization"},
			{"email", "Email", 0, "emailaddress"},
			{"phone", "Phone", 0, "phonenumber defaultphone mobilephone cell"},
			{"address", "Address", 0, "address1 streetaddress addressstreet addressfull"},
			{"address-2", "Address line 2", rare, "address2"},
			{"address-3", "Address line 3", rare, "address3"},
			{"city", "City", 0, "citytown addresscity"},
			{"state", "State or region", 0, "state stateorprovince addressstate"},
			{"postal-code", "Postal code", 0, "zip zipcode ziporpostalcode zippostalcode addresszip"},
			{"country", "Country", 0, "countryorregion addresscountry"},
			{"national-id", "National ID number", secret, "ssn socialsecuritynumber"},
			{"passport", "Passport number", secret, ""},
			{"licence", "Driving licence number", secret, "licensenumber"},
		}
	}
	return nil
}
