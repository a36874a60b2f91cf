"""The methods: a scenario's cells in, a result out."""
