"""The methods of the theory, one to a file. They return numbers; `questions` turns those into results."""
