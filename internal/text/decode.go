// Package text reads text as people save and type it: in any common encoding, and with slips.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\uFEFF"

// Decode returns a file's text as UTF-8 with "\n" line ends and no byte-order mark. It reads UTF-8,
// and UTF-16 and UTF-32 with or without a mark. Bytes that are none of these are read as Windows-1252.
func Decode(content []byte) (string, error) {
	if wide, width := wideEncoding(content); wide != nil {
		decoded, err := wide.NewDecoder().Bytes(content)
		if err != nil || len(content)%width != 0 {
			return "", fmt.Errorf("the file starts as UTF-%d but is cut short or damaged; save it again as UTF-8", 8*width)
		}
		content = decoded
	}
	if bytes.IndexByte(content, 0) >= 0 {
		return "", errors.New("this is not a text file; save it as plain text in UTF-8")
	}
	decoded := strings.TrimLeft(mendLegacyBytes(content), byteOrderMark)
	// Joining files leaves marks at the starts of lines, and DOS tools end a file with Ctrl-Z.
	for _, ending := range []string{"\r\r\n", "\r\n", "\r", "\n" + byteOrderMark} {
		decoded = strings.ReplaceAll(decoded, ending, "\n")
	}
	return strings.TrimSuffix(decoded, "\x1a"), nil
}

// wideEncoding recognises UTF-16 and UTF-32 by the mark, or by the zero bytes of the first
// character. It also returns the bytes per code unit.
func wideEncoding(content []byte) (encoding.Encoding, int) {
	starts := func(mark string) bool { return bytes.HasPrefix(content, []byte(mark)) }
	switch {
	case len(content) < 2:
		return nil, 1
	case starts("\xff\xfe\x00\x00"), content[0] != 0 && bytes.HasPrefix(content[1:], []byte{0, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case starts("\x00\x00\xfe\xff"), starts("\x00\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case starts("\xff\xfe"), content[0] != 0 && content[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case starts("\xfe\xff"), content[0] == 0 && content[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// mendLegacyBytes works line by line, since a UTF-8 file may hold a line pasted from an older one.
func mendLegacyBytes(content []byte) string {
	if utf8.Valid(content) {
		return string(content)
	}
	var mended strings.Builder
	for line := range bytes.Lines(bytes.TrimPrefix(content, []byte(byteOrderMark))) {
		if utf8.Valid(line) {
			mended.Write(line)
			continue
		}
		for _, b := range line {
			mended.WriteRune(charmap.Windows1252.DecodeByte(b))
		}
	}
	return mended.String()
}
