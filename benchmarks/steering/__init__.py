"""Examples and questions: the fit of their networks, and their scores beside other methods."""
