"""What trackers call their columns and the values in them. Each list is in order of preference."""

import re

from glmrel.reading.table import redmine_words
from glmrel.reading.table.column_names import keys

# Columns.

RESOLVED = keys(
    """resolved, resolution date, resolved at, resolved on, resolved date, date resolved,
    Microsoft.VSTS.Common.ResolvedDate, cf last resolved, last resolved, last resolved date,
    closed, closed at, closed on, closed date, close date, date closed,
    Microsoft.VSTS.Common.ClosedDate, fixed, fixed at, fixed on, fixed date, fix date, date fixed,
    completed, completed at, erledigt, gelöst, geschlossen, geschlossen am, résolu, résolue,
    date de résolution, fermé, resuelto, resuelta, cerrado, cerrada, resolvido, concluído,
    risolto, risolta, chiuso, opgelost, gesloten, rozwiązane, решено, дата решения, закрыта,
    解決日, 終了日, 已解决, 解决日期, 关闭日期, 해결됨""",
    redmine_words.CLOSED_ON,
)
# A date under any other name is that of resolution if it has one of these words, and is no plan.
RESOLVED_WORDS = frozenset(
    keys("resolved, resolution, resolve, closed, close, closing, closure, fixed, fix")
)
PLAN_WORDS = frozenset(keys("due, target, planned, expected, estimated, deadline, sla, by"))
CHANGED = keys(
    """status category changed, status category change date, state change date,
    Microsoft.VSTS.Common.StateChangeDate, updated, updated at, updated on, updated date,
    last updated, last update, changed, changed date, last changed, last change time, delta ts,
    changetime,
    modified, last modified, date modified, aktualisiert, geändert, mise à jour, mis à jour,
    actualizado, actualizada, atualizado, alterado em, aggiornato, bijgewerkt, обновлено, 更新日,
    已更新, 更新于""",
    redmine_words.UPDATED,
)
STATUS = keys(
    """status, state, bug status, issue status, defect status, ticket status, current status,
    current state, incident state, statut, état, estado, situação, stato, stav, tila,
    статус, состояние, ステータス, 状態, 状态, 상태""",
    redmine_words.STATUS,
)
# Where the tracker itself sorts a team's own statuses into open and closed.
STATUS_CATEGORY = keys("status.statusCategory.key, status category, state category")
IS_CLOSED = keys("status.is_closed, is closed, closed, resolved, fixed")
IS_OPEN = keys("is open")
RESOLUTION = keys(
    """resolution, lösung, resolución, resolução, risoluzione, oplossing, rozwiązanie, решение,
    резолюция, 解決状況, 解决结果"""
)
REASON = keys(
    "state reason, resolved reason, Microsoft.VSTS.Common.ResolvedReason, reason, close reason"
)
FATE = STATUS + STATUS_CATEGORY + IS_CLOSED + IS_OPEN + RESOLUTION + REASON + RESOLVED
DUPLICATE_OF = keys("_links.closed_as_duplicate_of, duplicate of")
SEVERITY = keys(
    """severity, bug severity, Microsoft.VSTS.Common.Severity, auswirkung, schweregrad, sévérité,
    impact, severidad, gravidade, gravità, серьёзность, влияние, 重要度, 严重性"""
)
PRIORITY = (
    *keys(
        """priority, Microsoft.VSTS.Common.Priority, priorität, priorité, prioridad, prioridade,
        priorità, prioriteit, priorytet, приоритет, 優先度, 优先级, 우선 순위""",
        redmine_words.PRIORITY,
    ),
    *SEVERITY,
)
# The versions in which a bug was found.
VERSION = keys(
    """affects version/s, affects version, affected version/s, affected version, found in version,
    found in release, found in, found in build, Microsoft.VSTS.Build.FoundIn, detected in version,
    detected in release, product version, versions, version, release, releases, app version,
    software version, betrifft version(en), betrifft version/en, betroffene versionen,
    produktversion,
    affecte la/les version(s), versions affectées, version du produit, versión(es) afectada(s),
    versiones afectadas, versión del producto, versões afetadas, versão do produto, versão,
    versione, versie, wersja, затронуты версии, версия, 影響バージョン, バージョン, 影响版本, 版本,
    버전"""
)
# The versions for which a fix is planned, which are all that some trackers record.
FIX_VERSION = keys(
    """fix version/s, fix version, fixed in version, fixed version, target version, milestone,
    target milestone, zielversion, lösungsversion(en), lösungsversion/en, version cible,
    version(s) corrigée(s), versión prevista, versiones corregidas, 対象バージョン, 目标版本""",
    redmine_words.TARGET_VERSION,
)
LABELS = keys("labels, label, tags, keywords")
LISTS = (
    *VERSION,
    *FIX_VERSION,
    *LABELS,
    *keys("component/s, component, komponente(n), composants"),
)

# Values.

# What parts labels, or a status from its detail: "Closed (duplicate)", "resolution::invalid".
PARTS = re.compile(r"[,;|:()/]| - |(?<=^RESOLVED) |(?<=^VERIFIED) |(?<=^CLOSED) ")
# A type with one of these words in it is a bug; and so is one that is all of `BUG_NAMES`.
BUG_WORDS = frozenset(
    keys(
        """bug, bugs, defect, defects, fehler, bogue, anomalie, défaut, defecto, defeito, errore,
        erro, fout, błąd, chyba, ошибка, баг, дефект, バグ, 不具合, 缺陷, 故障, 错误, 버그, 결함"""
    )
)
BUG_NAMES = frozenset(keys(redmine_words.BUG))
OTHER_TYPES = frozenset(
    keys("story, user story, task, sub-task, epic, improvement, enhancement, feature, new feature")
)
# Types that every item of a tracker has.
GENERAL_TYPES = frozenset(keys("issue, incident"))
# A report that was no new failure. One that the team will not fix still was one.
REJECTED = frozenset(
    keys(
        """duplicate, duplicated, dup, invalid, rejected, cannot reproduce, can't reproduce,
        could not reproduce, unable to reproduce, not reproducible, non reproducible, no repro,
        not repro, works for me, not a bug, not a defect, not a problem, not an issue,
        no change required, as designed, by design, works as designed, working as designed,
        works as intended, working as intended, user error, incomplete, spam, duplikat, doppelt,
        ungültig, abgewiesen, abgelehnt, nicht reproduzierbar, kein fehler,
        keine änderung notwendig, unable to duplicate, doublon, rejeté,
        impossible à reproduire, non reproductible, duplicado, duplicada, rechazado, rechazada,
        no reproducible, no se puede reproducir, rejeitado, rejeitada, duplicato, rifiutato,
        дубликат, отклонена, не воспроизводится, 重複, 却下, 再現不可, 重复, 已拒绝, 无法重现""",
        redmine_words.REJECTED,
    )
)
CLOSED = REJECTED - {"incomplete"} | frozenset(
    keys(
        """closed, resolved, done, fixed, verified, complete, completed, released, fix released,
        shipped, removed, cancelled, canceled, declined, abandoned, obsolete, won't fix, won't do,
        not planned, postmortem, geschlossen, erledigt, gelöst, fertig, behoben, fermé, fermée,
        résolu, résolue, terminé, terminée, cerrado, cerrada, resuelto, resuelta, finalizado,
        fini, listo,
        finalizada, hecho, fechado, fechada, resolvido, resolvida, concluído, chiuso, chiusa,
        risolto, risolta, gesloten, opgelost, zamknięte, zamknięty, закрыт, закрыта, закрыто,
        решена, решено, готово, 終了, 完了, 解決, 解決済み, クローズ, 已关闭, 已解决, 完成, 완료""",
        redmine_words.CLOSED,
    )
)
OPEN = frozenset(
    keys(
        """open, opened, new, submitted, reopen, reopened,
        active, to do, backlog, in progress, indeterminate, doing,
        unconfirmed, confirmed, assigned, acknowledged, feedback, triage, triaged, needs triage,
        need info, proposed, approved, committed, selected for development, patch available,
        in review, code review, blocked, on hold, pending, triggered, investigating, identified,
        offen, neu, in arbeit, in bearbeitung, zu erledigen, erneut geöffnet, ouvert, ouverte,
        nouveau, en cours, à faire, rouvert, abierto, abierta, nuevo, nueva, en curso, por hacer,
        aberto, aberta, novo, nova, em andamento, aperto, nuovo, nieuw, открыт, открыта, новая,
        в работе, 新規, 進行中, 未対応, オープン, 新建, 进行中, 待办, 신규""",
        redmine_words.OPEN,
    )
)
# In a column of resolutions, that there is none yet.
UNRESOLVED = OPEN | frozenset(
    keys(
        """unresolved, wiedereröffnet, nicht erledigt, non résolu, sin resolver, não resolvido,
        не решен, 未解決, 未解决"""
    )
)
# In a column of severities, that the item asks for something new.
FEATURE = frozenset(
    keys(
        """enhancement, feature, feature request, new feature, wishlist, feature-wunsch,
        fonctionnalité, funcionalidad, recurso, funzionalità, нововведение, 新功能"""
    )
)
NO_VERSION = frozenset(keys("unspecified, unknown, undefined"))
