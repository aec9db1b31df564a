"""What a job asks for, in the one form that every method takes, and the running of a method's plan."""
