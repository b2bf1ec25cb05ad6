"""What is asked and what is answered: problems, vehicles and plans."""
