from django.urls import path

from production.shop.views import machines, schedule, starts

app_name = "shop"
urlpatterns = [
    path("shop/", schedule.schedule_page, name="schedule"),
    path("shop/again/", schedule.schedule_again, name="again"),
    path("shop/change/", schedule.change, name="change"),
    path("shop/breakdown/", schedule.breakdown, name="breakdown"),
    path("shop/rush-order/", schedule.rush, name="rush"),
    path("shop/what-if/<int:pk>/", schedule.trial_page, name="trial"),
    path("shop/what-if/<int:pk>/record/", schedule.record_trial, name="record-trial"),
    path("shop/scan/", starts.scan, name="scan"),
    path("batches/<int:pk>/start/", starts.start, name="start"),
    path("batches/<int:pk>/stop/", starts.stop, name="stop"),
    path("shop/machines/", machines.machine_list, name="machines"),
    path("shop/machines/new/", machines.machine_page, name="new-machine"),
    path("shop/machines/<int:pk>/", machines.machine_page, name="machine"),
    path("shop/machines/<int:pk>/remove/", machines.remove_machine, name="remove-machine"),
    path("shop/machines/<int:pk>/queue.xlsx", machines.queue, name="queue"),
    path("shop/families/<int:pk>/", machines.routing_page, name="routing"),
    path("shop/families/<int:pk>/<int:part_pk>/", machines.routing_page, name="part-routing"),
    path("shop/routings/<int:pk>/remove/", machines.remove_routing, name="remove-routing"),
    path("shop/import/", machines.import_shop, name="import"),
    path("shop/template.xlsx", machines.template, name="template"),
]
