// Package xlsx lets a model's inputs come from .xlsx workbooks. Import it for that effect alone:
//
//	import _ "github.com/maxkin-dev/maxkin/reactions/xlsx"
//
// It stands apart because it brings a large library with it. CSV and other text need no import.
package xlsx
