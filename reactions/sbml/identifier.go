package sbml

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const greekNames = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon phi chi psi omega"

// identifier spells a name in the ASCII letters, digits and "_" that an SBML id may have.
func identifier(name string) string {
	var id strings.Builder
	for _, r := range norm.NFKD.String(name) {
		switch lower := unicode.ToLower(r); {
		case r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)):
			id.WriteRune(r)
		case lower >= 'α' && lower <= 'ω':
			spelt := strings.Fields(greekNames)[lower-'α']
			if r != lower {
				spelt = strings.ToUpper(spelt[:1]) + spelt[1:]
			}
			id.WriteString(spelt)
		case !unicode.IsMark(r):
			id.WriteByte('_')
		}
	}
	if id.Len() == 0 || unicode.IsDigit(rune(id.String()[0])) {
		return "_" + id.String()
	}
	return id.String()
}
