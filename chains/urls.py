from django.urls import path

from chains.views import analysis, editor, products

app_name = "chains"
urlpatterns = [
    path("products/", products.product_list, name="products"),
    path("products/<int:pk>/", products.product_detail, name="product"),
    path("products/<int:pk>/discard-draft/", products.discard_draft, name="discard"),
    path("chains/new/", products.new_chain, name="new"),
    path("chains/paste/", editor.paste, name="paste"),
    path("chains/<int:pk>/", analysis.analysis, name="chain"),
    path("chains/<int:pk>/analysis.xlsx", analysis.workbook, name="workbook"),
    path("chains/<int:pk>/simulations/", analysis.simulations, name="simulations"),
    path("chains/<int:pk>/edit/", editor.edit, name="edit"),
    path("chains/<int:pk>/remove/", editor.remove, name="remove"),
    path("chains/<int:pk>/trial/", editor.trial_results, name="trial"),
    path("chains/<int:pk>/solve/", analysis.solve, name="solve"),
    path("chains/<int:pk>/allocate/", analysis.allocate, name="allocate"),
]
