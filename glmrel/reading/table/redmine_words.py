"""The names that Redmine's exports have in its languages, where other lists lack them.

They are those of its columns, and of the trackers and statuses that it sets up (Redmine 5.0).
"""

CREATED = """
    تم الانشاء في, yaradılıb, от дата, kreirano, creat, δημιουργήθηκε, loodud, sortuta,
    ساخته شده در, נוצר, napravljen, létrehozva, dibuat, sukurta, izveidots, креиран, үүссэн,
    creat la, vytvorené, ustvarjen, krijuar më, креирано, สร้าง, oluşturulma, створено, tạo"""
CLOSED_ON = """
    затворена, tancada, uzavřeno, suletud kuupäeval, بسته‌شده در, pechado, 완료일, uždarytas,
    data zamknięcia, fechado, uzavreté, mbyllur më, stängd, kapanış tarihi, закрито, đã đóng,
    結束日期, 结束日期"""
UPDATED = """
    تم التحديث, yenilənib, обновена, izmjenjeno, actualitzat, aktualizováno, opdateret,
    ενημερώθηκε, uuendatud, eguneratuta, به‌روزشده در, päivitetty, עודכן, promijenjen,
    módosítva, diperbarui, 변경, atnaujintas(a), atjaunots, ажурирано, өөрчилсөн,
    laatst gewijzigd op, oppdatert, data modyfikacji, alterado, actualizat la, aktualizované,
    posodobljeno, përditësuar më, ažurirano, uppdaterad, ปรับปรุง, güncellenme, оновлено,
    cập nhật, 更新日期"""
TRACKER = """
    نوع بند العمل, treker, тракер, područje aktivnosti, tipus d'assumpte, fronta, ανιχνευτής,
    valdkond, aztarnaria, نوع مسأله, tapahtuma, סיווג, típus, pelacak, 유형, pėdsekys,
    trakeris, чиглэл, sakstype, typ zagadnienia, tip de tichet, front, vrsta zahtevka, ndjekës,
    praćenje, праћење, ärendetyp, การติดตาม, iş tipi, координатор, kiểu vấn đề, 追蹤標籤"""
STATUS = """
    الحالة, състояние, estat, κατάσταση, olek, egoera, وضعیت, מצב, státusz, būsena, statuss,
    төлөв, stare, gjendje, สถานะ, durum, trạng thái, 狀態"""
PRIORITY = """
    الأولوية, prioritet, προτεραιότητα, prioriteet, lehentasuna, اولویت, prioriteetti, עדיפות,
    prioritás, prioritetas, prioritāte, зэрэглэл, prioriteta, përparësi, ความสำคัญ, öncelik,
    пріоритет, mức ưu tiên, 優先權"""
TARGET_VERSION = """
    الاصدار المستهدف, планувана версия, ciljna verzija, versió prevista, cílová verze, udgave,
    στόχος έκδοσης, sihtversioon, helburuko bertsioa, نسخه هدف, kohdeversio, גירסת יעד,
    verzija, cél verzió, versi target, versione prevista, 목표버전, tikslinė versija,
    mērķa versija, хувилбар, mål-versjon, wersja docelowa, versiune țintă, cieľová verzia,
    version i synuar, odredišna verzija, одредишна верзија, versionsmål, รุ่น, hedef sürüm,
    версія, phiên bản"""
BUG = """
    الشوائب, səhv, грешка, greška, fejl, σφάλματα, errores, veaparandus, errorea, ایراد,
    ohjelmointivirhe, erros, תקלה, pogreška, hiba, segnalazione, klaida, kļūda, алдаа, feil,
    hrošč, e metë, bugg, บั๊ก, hata, помилка, lỗi, 臭蟲"""
CLOSED = """
    الحل, həll edilib, приключена, riješen, resolt, vyřešený, επιλυμένο, lahendatud, ebatzita,
    حل‌شده, hyväksytty, resolta, נפתר, riješeno, megoldva, 해결, išspręstas, atrisināts,
    разрешена, шийдвэрлэгдсэн, avklart, rozwiązany, rezolvat, vyriešená, rešen, e zgjidhur,
    rešeno, löst, çözüldü, вирішено, đã được giải quyết, 已解決, مغلق, bağlanıb, затворена,
    zatvoren, tancat, uzavřený, lukket, κλειστό, suletud, itxita, بسته, suljettu, pechada,
    סגור, zatvoreno, lezárt, ditutup, uždarytas, slēgts, хаагдсан, închis, uzavretá, zaključen,
    e mbyllur, затворено, stängd, จบ, kapatıldı, зачинено, đã đóng, 已結束"""
REJECTED = """
    مرفوض, rədd etmə, отхвърлена, odbijen, rebutjat, odmítnutý, afvist, απορριπτέο,
    tagasi lükatud, baztertua, ردشده, hylätty, rexeitada, נדחה, odbaceno, elutasított, ditolak,
    거절, atmestas, noraidīts, одбиена, хүлээж аваагүй, afgewezen, avvist, odrzucony, respins,
    odmietnutá, zavrnjen, e hedhur tej, odbijeno, одбијено, avslagen, ยกเลิก, reddedildi,
    відмовлено, từ chối, 已拒絕"""
OPEN = """
    جديد, yeni, нова, novi, nou, nový, ny, νέα, avatud, berria, جدید, uusi, חדש, új, baru,
    naujas, jauns, шинэ, nowy, nov, e re, ново, เกิดขึ้น, новий, mới, 新建立, جاري التحميل,
    işlənməkdədir, изпълнение, en progrés, ve vývoji, igangværende, töös, lanean, در حال انجام,
    בעבודה, folyamatban, dalam proses, in elaborazione, 진행, vykdomas, attīstībā, во прогрес,
    ахицтай, in uitvoering, pågår, w toku, em curso, rozpracovaná, v teku, në ecuri, u toku,
    у току, yapılıyor, в процесі, đang tiến hành, 實作中"""
