package xlsx

import (
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"github.com/xuri/nfp"
)

// cellKind says what a cell's raw value stands for. Only a number may look like one: a date must not.
type cellKind uint8

const (
	asStored cellKind = iota
	asDecimal
	asTruth
	asDate
	asDuration
	asFormula // that was saved without its result
)

// kindsOfStyles finds which styles show a number as a date or a time. Excelize's GetStyle will not do, since
// it passes over a workbook's own code for a built-in format.
func kindsOfStyles(content []byte) ([]cellKind, error) {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Own     []format `xml:"numFmts>numFmt"`
		OfCells []format `xml:"cellXfs>xf"`
	}
	err := xml.Unmarshal(content, &styles)
	own := map[int]cellKind{}
	for _, f := range styles.Own {
		own[f.ID] = kindOfCode(f.Code)
	}
	kinds := make([]cellKind, len(styles.OfCells))
	for i, f := range styles.OfCells {
		var defined bool
		if kinds[i], defined = own[f.ID]; !defined {
			kinds[i] = builtInKind(f.ID)
		}
	}
	return kinds, err
}

// builtInKind knows the formats that a workbook need not define. Those from 27 to 36 and 50 to 58 are
// East Asian dates.
func builtInKind(id int) cellKind {
	switch {
	case id >= 18 && id <= 21, id >= 45 && id <= 47:
		return asDuration
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return asDate
	}
	return asStored
}

// kindOfCode looks for the letters of a date in a format such as `d-mmm`.
func kindOfCode(code string) cellKind {
	letters, parser := "", nfp.NumberFormatParser()
	for _, section := range parser.Parse(code) {
		for _, token := range section.Items {
			switch token.TType {
			case nfp.TokenTypeElapsedDateTimes:
				return asDuration
			case nfp.TokenTypeDateTimes:
				letters += strings.ToLower(token.TValue)
			}
		}
	}
	switch {
	case !strings.ContainsAny(letters, "ydmhs"):
		return asStored
	case strings.ContainsAny(letters, "yd") || !strings.ContainsAny(letters, "hs"):
		return asDate
	}
	return asDuration
}

func (k cellKind) text(raw string, from1904 bool) string {
	const day, lastDay = 24 * 3600, 2_958_465 // the end of the year 9999
	x, err := strconv.ParseFloat(strings.TrimSpace(raw), 64)
	switch whole := math.Round(x); {
	case err != nil:
		return raw
	case k == asTruth:
		return strings.ToUpper(strconv.FormatBool(x != 0))
	case k == asDecimal && math.Abs(x-whole) <= 1e-15*math.Abs(x) && math.Abs(x) < 1e15:
		// Spreadsheets work to 15 digits, so what they show as 3 may be stored as 3.0000000000000004.
		return strconv.FormatInt(int64(whole), 10)
	case k == asDecimal:
		return strconv.FormatFloat(x, 'g', -1, 64)
	case !(x >= 0 && x <= lastDay):
		return "#####"
	case k == asDuration:
		seconds := int64(math.Round(x * day))
		return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	moment, _ := excelize.ExcelDateToTime(x, from1904) // fails only below 0
	return strings.TrimSuffix(moment.Round(time.Second).Format(time.DateTime), " 00:00:00")
}
