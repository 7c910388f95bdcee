from django.urls import path

from production.stock import views

app_name = "stock"
urlpatterns = [
    path("stock/", views.stock_list, name="list"),
    path("stock/count-sheet.xlsx", views.count_sheet, name="count-sheet"),
    path("stock/import/", views.opening, name="opening"),
    path("stock/template.xlsx", views.template, name="template"),
    path("stock/locations/new/", views.new_location, name="new-location"),
    path("stock/locations/<int:pk>/", views.rename_location, name="location"),
    path("stock/locations/<int:pk>/default/", views.default_location, name="default-location"),
    path("stock/locations/<int:pk>/remove/", views.remove_location, name="remove-location"),
    path("stock/<int:pk>/supply/", views.supply, name="supply"),
    path("stock/<int:pk>/", views.part_detail, name="part"),
    path("stock/<int:pk>/entries/<slug:kind>/", views.entry, name="entry"),
    path("lots/<int:pk>/", views.lot_detail, name="lot"),
    path("lots/<int:pk>/label.xlsx", views.lot_label, name="lot-label"),
]
