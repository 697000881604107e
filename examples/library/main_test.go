package main

// The means are 40·k_on/(k_on + 0.15), and the shares are those of the Poisson–beta law.
func Example() {
	main()
	// Output:
	// k_on = 0.01: mean 2.5, and 5% of cells have 30 or more
	// k_on = 0.1: mean 16.0, and 33% of cells have 30 or more
	// k_on = 1: mean 34.8, and 77% of cells have 30 or more
}
