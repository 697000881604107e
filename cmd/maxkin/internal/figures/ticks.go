package figures

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
)

// tick is a mark on an axis. One without a label is minor. Its power is set as a superscript.
type tick struct {
	value        float64
	label, power string
}

// linearTicks returns at most so many multiples of a round step, which is no less than finest. It
// returns none for a span that is not finite.
func linearTicks(span digest.Span, most int, finest float64) []tick {
	least := max(span.Width()/float64(most+1), finest)
	if !(least > 0) || math.IsInf(least, 0) {
		return nil
	}
	const highestPower = 307 // of ten that can be taken five times
	for exponent := int(math.Floor(math.Log10(least))); exponent <= highestPower; exponent++ {
		for _, digit := range [...]float64{1, 2, 5} {
			step := digit * math.Pow10(exponent)
			first, last := math.Ceil(span.Low/step-1e-9), math.Floor(span.High/step+1e-9)
			if step < least || !(last-first < float64(most)) {
				continue
			}
			var ticks []tick
			for i := range int(last-first) + 1 {
				ticks = append(ticks, roundTick((first+float64(i))*step, exponent, max(-span.Low, span.High)))
			}
			return ticks
		}
	}
	return nil
}

// squareRootTicks suits an axis from zero. Even steps crowd toward its top and leave its lower half
// bare, so they are few, and the first is divided.
func squareRootTicks(span digest.Span, most int) []tick {
	ticks := linearTicks(span, min(most, 6), 0)
	if len(ticks) < 2 {
		return ticks
	}
	if finer := linearTicks(digest.Span{High: ticks[1].value}, 6, 0); len(finer) > 2 {
		ticks = slices.Insert(ticks, 1, finer[1])
	}
	return ticks
}

// roundTick labels a multiple of 10^exponent on an axis whose numbers reach a magnitude.
func roundTick(value float64, exponent int, magnitude float64) tick {
	power := int(math.Floor(math.Log10(magnitude)))
	switch {
	case value == 0:
		return tick{label: "0"}
	case power < -4 || exponent > 6:
		return tick{value, decimal(value/math.Pow10(power), power-exponent) + "×10", decimal(float64(power), 0)}
	}
	return tick{value: value, label: decimal(value, -exponent)}
}

// decimal writes a number with so many decimals, a true minus sign, and commas from 10,000 up.
func decimal(x float64, decimals int) string {
	digits := strconv.FormatFloat(math.Abs(x), 'f', max(decimals, 0), 64)
	if whole, _, _ := strings.Cut(digits, "."); len(whole) > 4 {
		for i := len(whole) - 3; i > 0; i -= 3 {
			digits = digits[:i] + "," + digits[i:]
		}
	}
	if x < 0 {
		return "−" + digits
	}
	return digits
}

// mostMinorDecades is the length of a log axis beyond which minor ticks would run together.
const mostMinorDecades = 40

// logTicks labels at most so many powers of ten, or 1, 2 and 5 times them on a short axis.
func logTicks(span digest.Span, most int) []tick {
	low, high := math.Log10(span.Low), math.Log10(span.High)
	if !(high-low >= 1) || math.IsInf(high-low, 0) {
		return linearTicks(span, most, 0)
	}
	stride := int(high-low)/most + 1
	short := high-low < 2.5 && 3*(high-low) <= float64(most)
	var ticks []tick
	for power := int(math.Floor(low)); float64(power) <= high+1e-9; power++ {
		for digit := 1; digit < 10; digit++ {
			t := tick{value: float64(digit) * math.Pow10(power)}
			if t.value < span.Low*(1-1e-9) || t.value > span.High*(1+1e-9) || digit > 1 && high-low > 7 {
				continue
			}
			if digit == 1 && power%stride == 0 || short && (digit == 2 || digit == 5) {
				t.label, t.power = powerLabel(digit, power, low > -5 && high < 5)
			}
			if t.label != "" || high-low <= mostMinorDecades {
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

func powerLabel(digit, power int, plain bool) (label, superscript string) {
	switch {
	case plain:
		return decimal(float64(digit)*math.Pow10(power), -power), ""
	case digit == 1:
		return "10", decimal(float64(power), 0)
	}
	return strconv.Itoa(digit) + "×10", decimal(float64(power), 0)
}

// significant writes a number to at most so many digits, in full unless it is very large or small.
func significant(x float64, digits int) string {
	text := strconv.FormatFloat(x, 'g', digits, 64)
	if rounded, _ := strconv.ParseFloat(text, 64); math.Abs(x) >= 1e-4 && math.Abs(x) < 1e9 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return text
}

// distinctLabels names rising numbers with as few digits, from the least up, as tell them apart.
func distinctLabels(values []float64, least int) []string {
	labels := make([]string, len(values))
	for digits, distinct := least, false; !distinct && digits <= 17; digits++ {
		distinct = true
		for i, x := range values {
			labels[i] = significant(x, digits)
			distinct = distinct && (i == 0 || labels[i] != labels[i-1])
		}
	}
	return labels
}

// AmongOthers names one of some numbers with enough digits to tell it from the rest.
func AmongOthers(value float64, all []float64) string {
	distinct := slices.Compact(slices.Sorted(slices.Values(all)))
	at, _ := slices.BinarySearch(distinct, value)
	return distinctLabels(distinct, 3)[at]
}
