"""The methods: each turns a task into a candidate."""
