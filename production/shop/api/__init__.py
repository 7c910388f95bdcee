from django.urls import path

from production.shop.api import machines, schedules, supplies

urlpatterns = [
    path("machines/", machines.MachineList.as_view()),
    path("machines/import/", machines.ShopImport.as_view()),
    path("machines/<int:pk>/queue.xlsx", machines.MachineQueue.as_view()),
    path("supplies/", supplies.Supplies.as_view()),
    path("schedules/", schedules.ScheduleList.as_view()),
    path("schedules/<int:pk>/", schedules.ScheduleDetail.as_view()),
    path("schedules/live/", schedules.LiveScheduleRoute.as_view()),
    path("schedules/live/moves/", schedules.ScheduleMoves.as_view()),
    path("schedules/live/locks/", schedules.ScheduleLocks.as_view()),
    path("schedules/live/undo/", schedules.ScheduleUndo.as_view()),
    path("batches/<int:pk>/start/", schedules.BatchStart.as_view()),
    path("batches/<int:pk>/stop/", schedules.BatchStop.as_view()),
]
