// This program only imports what draws and reports.
package main

import (
	_ "github.com/maxkin-dev/maxkin/internal/figures"
	_ "github.com/maxkin-dev/maxkin/internal/report"
	_ "github.com/maxkin-dev/maxkin/internal/tables"
)

func main() {}
