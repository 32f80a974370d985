"""What follows from one run or revision to the next: verdicts, lost candidates, lost ground."""
