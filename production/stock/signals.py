from django.dispatch import Signal

# The book is about to be put right, by opening stock or a count. It is sent with `by`, inside the
# transaction and before any lock, so that a receiver may lock the plant.
correcting = Signal()
