package ode

import "fmt"

// BlowUpError reports that the solution cannot be continued: it grows without
// bound, its derivative is not finite, or the step that it needs is too short
// to advance the time.
type BlowUpError struct {
	Time      float64 // the last time reached
	Component int     // the index of the component most at fault
}

func (e *BlowUpError) Error() string {
	return fmt.Sprintf("ode: component %d blows up or stops being smooth at t = %g", e.Component, e.Time)
}

// StepLimitError reports that Options.MaxSteps steps were not enough.
type StepLimitError struct {
	Time  float64 // the last time reached
	Steps int
}

func (e *StepLimitError) Error() string {
	return fmt.Sprintf("ode: %d steps reached only t = %g", e.Steps, e.Time)
}
