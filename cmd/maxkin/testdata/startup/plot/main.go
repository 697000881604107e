// This program only imports the usual packages for figures and pages.
package main

import (
	_ "github.com/maxkin-dev/maxkin/internal/tables"
	_ "gonum.org/v1/plot"
	_ "gonum.org/v1/plot/plotter"
	_ "html/template"
)

func main() {}
