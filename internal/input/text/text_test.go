package text_test

import (
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeReadsEveryEncodingAndLineEnd(t *testing.T) {
	const clean = "# 5 µM, 37 °C – “ok”\nk = 1\n"
	encodings := map[string]encoding.Encoding{"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252}
	for name, bom := range map[string]bool{"marked": true, "unmarked": false} {
		policy16, policy32 := unicode.IgnoreBOM, utf32.IgnoreBOM
		if bom {
			policy16, policy32 = unicode.UseBOM, utf32.UseBOM
		}
		encodings["UTF-16LE "+name], encodings["UTF-16BE "+name] = unicode.UTF16(unicode.LittleEndian, policy16), unicode.UTF16(unicode.BigEndian, policy16)
		encodings["UTF-32LE "+name], encodings["UTF-32BE "+name] = utf32.UTF32(utf32.LittleEndian, policy32), utf32.UTF32(utf32.BigEndian, policy32)
	}
	for name, e := range encodings {
		for _, ending := range []string{"\n", "\r\n", "\r"} {
			saved, err := e.NewEncoder().String(strings.ReplaceAll(clean, "\n", ending))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := text.Decode([]byte(saved)); got != clean || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, ending, got, err)
			}
		}
	}
}

func TestDecodeMendsOnlyTheLegacyLine(t *testing.T) {
	if got, _ := text.Decode([]byte("\uFEFFγ\n\xb5M\nä ö \xb0\n# \xe1\xe5\xeb\xee\xea")); got != "γ\nµM\nä ö °\n# áåëîê" {
		t.Errorf("got %q", got)
	}
}

func TestDecodeRefusesWhatItCannotRead(t *testing.T) {
	for _, content := range []string{"PK\x03\x04\x14\x00\x00\x00", "\xff\xfea\x00b", "name = '\xe1\xe5\xeb\xee\xea'", "\"k_\xe3\" = 1"} {
		if got, err := text.Decode([]byte(content)); err == nil {
			t.Errorf("%q read as %q", content, got)
		}
	}
}

func TestNearest(t *testing.T) {
	known := []string{"species", "parameters", "time", "Dimer", "c1", "c2", "k"}
	for word, want := range map[string]string{
		"paramters": "parameters", "params": "parameters", "tiem": "time", "times": "time", "dimer": "Dimer", "Dimmer": "Dimer",
		"c9": "c1", "K": "k", "x": "", "volume": "", "": "", strings.Repeat("a", 1e5): "",
	} {
		if got, ok := text.Nearest(word, known); got != want || ok != (want != "") {
			t.Errorf("Nearest(%.20q) = %q, %v; want %q", word, got, ok, want)
		}
	}
	if got := text.Advice("tiem", known, "ask") + text.Advice("volume", known, "ask"); got != `; did you mean "time"?; ask` {
		t.Errorf("advice %q", got)
	}
}

func TestQuoteShortensAndEscapes(t *testing.T) {
	if got := text.Quote("\x1b" + strings.Repeat("é", 1000)); got != `"\x1b`+strings.Repeat("é", 59)+`…"` {
		t.Errorf("got %s", got)
	}
}
