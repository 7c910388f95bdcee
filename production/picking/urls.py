from django.urls import path

from production.picking import views

app_name = "picking"
urlpatterns = [
    path("orders/<int:pk>/pick/", views.for_an_order, name="pick-order"),
    path("pick-lists/", views.list_of_lists, name="pick-lists"),
    path("pick-lists/new/", views.for_a_day, name="new-pick-list"),
    path("pick-lists/<int:pk>/", views.pick_list, name="pick-list"),
    path("pick-lists/<int:pk>/again/", views.make_again, name="pick-again"),
    path("pick-lists/<int:pk>/void/", views.void, name="void-pick-list"),
    path("pick-lists/<int:pk>/correct/", views.correct, name="correct-pick-list"),
    path("pick-lists/<int:pk>.xlsx", views.pick_list_file, name="pick-list-file"),
    path("stock/leftovers/", views.leftovers, name="leftovers"),
]
