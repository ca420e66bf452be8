package cmd

// withholdDescriptor has nothing to do: a program inherits only its standard handles.
func withholdDescriptor(string) {}
